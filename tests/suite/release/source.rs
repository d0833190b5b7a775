//! Reads which names each source file uses and where they are defined, without compiling it.
//!
//! It follows `use` trees, re-exports and paths written out in place. Unit tests are left out.

use std::{collections::BTreeMap, fs, path::Path};

/// Names from the crate's root, or as written in a file.
pub type Names = Vec<String>;

#[derive(Default)]
struct File {
    /// What each `use` brings into scope, by the name that it then has.
    bindings: BTreeMap<String, Names>,
    /// The paths that the file's own code relies on. A re-export alone is not one.
    paths: Vec<Names>,
}

/// One file's reliance on an item of another.
pub struct Import {
    pub from: Names,
    /// The file that defines the item.
    pub to: Names,
    pub item: String,
    /// The top-level modules that the path names on its way there.
    pub through: Vec<String>,
}

#[derive(Default)]
pub struct Crate {
    files: BTreeMap<Names, File>,
}

impl Crate {
    pub fn read(src: &Path) -> Self {
        let mut read = Self::default();
        read.add(src, Vec::new());
        read
    }

    fn add(&mut self, src: &Path, module: Names) {
        let stem = module.iter().fold(src.to_owned(), |path, name| path.join(name));
        let places = [stem.join("lib.rs"), stem.join("mod.rs"), stem.with_extension("rs")];
        let text = places.iter().find_map(|path| fs::read_to_string(path).ok());
        let (file, children) = parse(&tokens(&text.unwrap_or_else(|| panic!("no {module:?}"))));
        for child in children {
            self.add(src, [module.clone(), vec![child]].concat());
        }
        self.files.insert(module, file);
    }

    pub fn imports(&self) -> Vec<Import> {
        let paths = self
            .files
            .iter()
            .flat_map(|(from, file)| file.paths.iter().map(move |path| (from, path)));
        let import = |(from, path): (&Names, &Names)| {
            let mut through = Vec::new();
            let (to, item) = self.resolve(from.clone(), path, &mut through);
            Some(Import { from: from.clone(), item: item.filter(|_| to != *from)?, to, through })
        };
        paths.filter_map(import).collect()
    }

    /// The module that `path` ends in, and the item there unless it names the module itself.
    fn resolve(
        &self,
        mut module: Names,
        path: &[String],
        through: &mut Vec<String>,
    ) -> (Names, Option<String>) {
        for name in path {
            let child = [module.clone(), vec![name.clone()]].concat();
            let bound = self.files[&module].bindings.get(name).filter(|bound| bound[0] != *name);
            match name.as_str() {
                "crate" => module.clear(),
                "super" => drop(module.pop()),
                "self" => {}
                _ if self.files.contains_key(&child) => module = child,
                _ => match bound.map(|bound| self.resolve(module.clone(), bound, through)) {
                    Some((inner, None)) => module = inner,
                    Some(item) => return item,
                    None => return (module, Some(name.clone())),
                },
            }
            through.extend(module.first().cloned());
        }
        (module, None)
    }
}

/// A file, and the modules that it declares.
fn parse(tokens: &[String]) -> (File, Vec<String>) {
    const FOR_TESTS: [&str; 7] = ["#", "[", "cfg", "(", "test", ")", "]"];
    let (mut file, mut children, mut at) = (File::default(), Vec::new(), 0);
    while at < tokens.len() {
        let before = if at == 0 { "" } else { &tokens[at - 1] };
        if tokens[at..].iter().take(7).eq(FOR_TESTS) {
            at = end_of_item(tokens, at + 7);
        } else if tokens[at] == "mod" && tokens[at + 2] == ";" {
            children.push(tokens[at + 1].clone());
            at += 2;
        } else if tokens[at] == "use" && tokens[at + 1] != "<" {
            let is_export = before == "pub" || before == ")";
            at += 1;
            for (name, path) in use_tree(tokens, &mut at, Vec::new()) {
                file.paths.extend((!is_export).then(|| path.clone()));
                file.bindings.insert(name, path);
            }
        } else if is_name(&tokens[at]) && !matches!(before, "." | "::" | "fn") {
            let mut path = vec![tokens[at].clone()];
            while tokens.get(at + 1).is_some_and(|next| next == "::") && is_name(&tokens[at + 2]) {
                at += 2;
                path.push(tokens[at].clone());
            }
            file.paths.push(path);
        }
        at += 1;
    }
    (file, children)
}

/// The last token of the item that starts at `at`.
fn end_of_item(tokens: &[String], at: usize) -> usize {
    let mut depth = 0;
    let is_last = |token: &String| {
        depth += i32::from("{[(".contains(token)) - i32::from("}])".contains(token));
        depth <= 0 && matches!(token.as_str(), "}" | ";" | ",")
    };
    at + tokens[at..].iter().position(is_last).unwrap()
}

/// Each name that a `use` tree binds, with its path. Leaves `at` on the token after the tree.
fn use_tree(tokens: &[String], at: &mut usize, mut path: Names) -> Vec<(String, Names)> {
    loop {
        *at += 1;
        match tokens[*at - 1].as_str() {
            "::" => {}
            "as" => {
                *at += 1;
                return vec![(tokens[*at - 1].clone(), path)];
            }
            "{" => {
                let mut bound = Vec::new();
                while tokens[*at] != "}" {
                    bound.extend(use_tree(tokens, at, path.clone()));
                    *at += usize::from(tokens[*at] == ",");
                }
                *at += 1;
                return bound;
            }
            "," | "}" | ";" => {
                *at -= 1;
                return vec![(path.last().unwrap().clone(), path)];
            }
            "self" if !path.is_empty() => {}
            name => path.push(name.to_owned()),
        }
    }
}

fn is_name(token: &str) -> bool {
    token.starts_with(|c: char| c.is_alphabetic() || c == '_')
}

/// Words, `::` and single marks, without comments and literals.
fn tokens(mut text: &str) -> Vec<String> {
    let mut tokens = Vec::new();
    while let Some(first) = text.chars().next() {
        let word = text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len());
        let skipped = length_of_comment_or_literal(text, word);
        let length =
            skipped.unwrap_or(if text.starts_with("::") { 2 } else { word.max(first.len_utf8()) });
        if skipped.is_none() && !first.is_whitespace() {
            tokens.push(text[..length].to_owned());
        }
        text = &text[length..];
    }
    tokens
}

/// `text` begins with a word of `word` bytes, which may be none.
fn length_of_comment_or_literal(text: &str, word: usize) -> Option<usize> {
    let past = |from: usize, end: &str| Some(from + text[from..].find(end)? + end.len());
    let hashes = text[word..].bytes().take_while(|&byte| byte == b'#').count();
    if text.starts_with("//") {
        past(0, "\n")
    } else if text.starts_with("/*") {
        past(2, "*/")
    } else if matches!(&text[..word], "r" | "br") && text[word + hashes..].starts_with('"') {
        past(word + hashes + 1, &format!("\"{}", "#".repeat(hashes)))
    } else if text.starts_with('"') {
        let mut escaped = true;
        let ends = |byte: u8| {
            let ends = byte == b'"' && !escaped;
            escaped = byte == b'\\' && !escaped;
            ends
        };
        Some(text.bytes().position(ends)? + 1)
    } else if text.starts_with("'\\") {
        past(3, "'")
    } else if text.starts_with('\'') && text.chars().nth(2) == Some('\'') {
        past(1 + text[1..].chars().next()?.len_utf8(), "'")
    } else {
        None
    }
}
