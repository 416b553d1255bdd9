//! What git would ignore, by the rules of each folder from the repository's top down to here.

use std::path::{Path, PathBuf};

use ignore::gitignore::{Gitignore, GitignoreBuilder};

#[derive(Default)]
pub struct Ignored {
    /// The walk's root as it was named, and as the rules know it.
    root: PathBuf,
    absolute_root: PathBuf,
    /// Outermost first: a deeper rule overrules them.
    rules: Vec<Gitignore>,
}

fn rules_in(folder: &Path, file: &str) -> Gitignore {
    let mut builder = GitignoreBuilder::new(folder);
    // As for git, a missing file or a bad line is no rule.
    let text = std::fs::read(folder.join(file)).unwrap_or_default();
    for line in String::from_utf8_lossy(&text).trim_start_matches('\u{feff}').lines() {
        let _ = builder.add_line(None, line);
    }
    builder.build().unwrap_or_else(|_| Gitignore::empty())
}

impl Ignored {
    /// The rules that the folders above `root` set, if it is in a repository.
    pub fn above(root: &Path) -> Self {
        let absolute_root = root.canonicalize().unwrap_or_else(|_| root.to_owned());
        let mut rules = Vec::new();
        if let Some(top) = absolute_root.ancestors().find(|folder| folder.join(".git").exists()) {
            let between = absolute_root.ancestors().skip(1).take_while(|folder| folder.starts_with(top));
            rules.extend(between.map(|folder| rules_in(folder, ".gitignore")));
            rules.push(rules_in(top, ".git/info/exclude"));
            rules.reverse();
        }
        Self { root: root.to_owned(), absolute_root, rules }
    }

    fn absolute(&self, path: &Path) -> PathBuf {
        self.absolute_root.join(path.strip_prefix(&self.root).unwrap_or(path)).components().collect()
    }

    pub fn enter(&mut self, folder: &Path) {
        self.rules.push(rules_in(&self.absolute(folder), ".gitignore"));
    }

    pub fn leave(&mut self) {
        self.rules.pop();
    }

    pub fn has(&self, path: &Path, is_folder: bool) -> bool {
        let absolute = self.absolute(path);
        let verdict = self
            .rules
            .iter()
            .rev()
            .map(|rules| rules.matched(&absolute, is_folder))
            .find(|verdict| !verdict.is_none());
        path.ends_with(".git") || verdict.is_some_and(|verdict| verdict.is_ignore())
    }
}
