//! Reads the first document of a YAML file, in the dialects of OpenCV, ROS and PyYAML.

use std::collections::HashMap;

use yaml_rust2::{
    ScanError,
    parser::{Event, Parser},
};

use super::node::{MAX_VALUES, Node, too_deep, too_many_values};
use crate::{Error, Result, limits::MAX_NESTING};

/// A finished node, with the levels of nesting in it.
type Subtree = (Node, usize);

/// A list or map whose end has not come yet.
struct Open {
    anchor: usize,
    items: Vec<Node>,
    levels: usize,
}

pub(super) fn parse(text: &str) -> Result<Node> {
    // The parser holds a bracketed list whole before it yields the first item.
    if text.matches([',', '\n']).count() > MAX_VALUES {
        return Err(too_many_values());
    }
    let standard = standard_yaml(text);
    let mut parser = Parser::new_from_str(&standard);
    let mut open: Vec<Open> = Vec::new();
    let mut anchors: HashMap<usize, Subtree> = HashMap::new();
    loop {
        let (event, _) = parser.next_token().map_err(|error| invalid(text, &error))?;
        let (anchor, (node, levels)) = match event {
            Event::Scalar(text, _, anchor, _) => (anchor, (Node::Text(text.into()), 0)),
            // An alias inside its own target finds nothing yet.
            Event::Alias(anchor) => (0, anchors.get(&anchor).cloned().ok_or_else(too_deep)?),
            Event::SequenceStart(anchor, _) | Event::MappingStart(anchor, _) => {
                if open.len() == MAX_NESTING {
                    return Err(too_deep());
                }
                open.push(Open { anchor, items: Vec::new(), levels: 1 });
                continue;
            }
            Event::SequenceEnd | Event::MappingEnd => {
                let Some(Open { anchor, items, levels }) = open.pop() else { continue };
                let node =
                    if event == Event::MappingEnd { map(&items) } else { Node::List(items.into()) };
                (anchor, (node, levels))
            }
            Event::StreamEnd => return Ok(Node::Text("".into())),
            _ => continue,
        };
        if open.len() + levels > MAX_NESTING {
            return Err(too_deep());
        }
        // Anchors are numbered from one.
        if anchor > 0 {
            anchors.insert(anchor, (node.clone(), levels));
        }
        let Some(parent) = open.last_mut() else { return Ok(node) };
        parent.items.push(node);
        parent.levels = parent.levels.max(levels + 1);
    }
}

/// Pairs keys with values. No field that we read has a list for its key.
fn map(items: &[Node]) -> Node {
    let entries = items.chunks_exact(2).filter_map(|pair| match pair {
        [Node::Text(key), value] => Some((key.clone(), value.clone())),
        _ => None,
    });
    Node::Map(entries.collect())
}

fn invalid(text: &str, error: &ScanError) -> Error {
    let remedy = match text.lines().position(|line| line.starts_with('\t')) {
        Some(index) => format!("indent line {} with spaces, not a tab", index + 1),
        None => "give the file as the calibration tool wrote it".into(),
    };
    Error::input(
        format!("line {} is not valid YAML: {}", error.marker().line(), error.info()),
        remedy,
    )
}

/// Blanks the lines that no YAML parser takes (OpenCV's `%YAML:1.0`, comments in its JSON, the
/// fences round a pasted file), and turns tabs and no-break spaces into spaces. Line numbers stay.
fn standard_yaml(text: &str) -> String {
    let is_foreign =
        |line: &str| ["%", "//", "```"].iter().any(|mark| line.trim_start().starts_with(mark));
    let lines: Vec<_> = text.lines().map(|line| if is_foreign(line) { "" } else { line }).collect();
    lines.join("\n").replace('\t', "    ").replace('\u{a0}', " ")
}
