//! Reads OpenCV's XML storage.

use roxmltree::{Document, ParsingOptions};

use super::node::{MAX_VALUES, Node, too_deep, too_many_values};
use crate::{Error, Result, limits::MAX_NESTING};

pub(super) fn parse(text: &str) -> Result<Node> {
    // The defaults refuse a DTD, and with it entities that expand.
    let options = ParsingOptions { nodes_limit: MAX_VALUES as u32, ..ParsingOptions::default() };
    let document = Document::parse_with_options(text, options).map_err(|error| match error {
        roxmltree::Error::NodesLimitReached => too_many_values(),
        _ => Error::input(
            format!("it is not valid XML: {error}"),
            "give the file as the calibration tool wrote it",
        ),
    })?;
    convert(document.root_element(), MAX_NESTING)
}

fn convert(element: roxmltree::Node, levels_left: usize) -> Result<Node> {
    let children: Vec<_> = element.children().filter(roxmltree::Node::is_element).collect();
    if children.is_empty() {
        let text: String = element
            .children()
            .filter(|part| part.is_text())
            .filter_map(|part| part.text())
            .collect();
        return Ok(Node::Text(text.into()));
    }
    let levels_left = levels_left.checked_sub(1).ok_or_else(too_deep)?;
    // OpenCV names the items of a list `_`.
    if children.iter().all(|child| child.tag_name().name() == "_") {
        let items = children.iter().map(|&child| convert(child, levels_left));
        return items.collect::<Result<_>>().map(Node::List);
    }
    let entry = |&child: &roxmltree::Node| {
        Ok((child.tag_name().name().into(), convert(child, levels_left)?))
    };
    children.iter().map(entry).collect::<Result<_>>().map(Node::Map)
}
