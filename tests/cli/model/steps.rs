//! The steps of a sequence. Each picks its arguments, asks the model, runs arc and compares.

use std::fs;

use super::extraction::{self, Existing};
use super::generate::{self, one_in};
use super::prediction::{Archive, ERROR, OK, WARNING};
use super::selection::Selection;
use super::sequence::{Sequence, Stop};
use super::verify;
use super::writing::{self, Source};
use crate::support::harness::Failure;
use crate::support::snapshot::{self, Body, Name, Tree, is_beneath};

const ARCHIVES: [&str; 4] = ["a.zip", "b.zip", "a.tar", "a.tar.gz"];

impl Sequence<'_> {
    pub fn step(&mut self) -> Result<(), Stop> {
        if self.rng.bool() {
            (0..self.rng.usize(1..4)).for_each(|_| generate::change(&mut self.rng, &mut self.tree));
            snapshot::write(&self.path("src"), &self.tree);
        }
        if one_in(&mut self.rng, if self.archives.is_empty() { 2 } else { 12 }) {
            fs::write(self.path("archives/a.tar"), generate::odd_tar(&mut self.rng)).unwrap();
            self.archives.insert("a.tar".into(), verify::read_archive(&self.path("archives"), "a.tar")?);
        }
        let verbs = ["c", "c", "add", "add", "add", "rm", "convert", "convert", "x", "x", "x", "cat"];
        self.verb = if self.archives.is_empty() { "c" } else { self.rng.choice(verbs).unwrap() };
        if self.verb == "c" {
            let name = self.rng.choice(ARCHIVES).unwrap();
            return self.pack(name, None);
        }
        let (name, archive) = self.rng.choice(self.archives.clone()).unwrap();
        self.recall_archive(&name);
        let names: Vec<Name> = archive.map().into_keys().collect();
        match self.verb {
            "add" => self.pack(&name, Some(&archive)),
            "rm" => self.remove(&name, &archive, &names),
            "convert" => self.convert(&name, &archive, &names),
            "x" => self.extract(&name, &archive, &names),
            _ => self.cat(&name, &archive, &names),
        }
    }

    fn pack(&mut self, name: &str, old: Option<&Archive>) -> Result<(), Stop> {
        self.recall_tree("../src", &self.tree.clone());
        let (base, roots, sources) = self.roots();
        let names: Vec<Name> = sources.iter().map(|source| source.name.clone()).collect();
        let mut selection = generate::selection(&mut self.rng, &names);
        // Patterns and stripping are not specified for `../`, nor stripping for `./`.
        let climbs = roots.iter().any(|root| root.starts_with(b"../"));
        if climbs {
            selection = Selection::default();
        } else if roots.iter().any(|root| root.starts_with(b".")) {
            selection.strip = 0;
        }
        let mut prediction = writing::add(
            old,
            !self.archives.contains_key(name),
            &sources,
            &selection,
            name.ends_with(".zip"),
        )?;
        if climbs {
            prediction.raise(&[OK, WARNING]);
        }
        let mut flags = [selection.flags(), vec!["-C".into(), [b"../src/", &base[..]].concat()]].concat();
        if old.is_none() && self.archives.contains_key(name) {
            flags.push("--overwrite".into());
        }
        let operands = [vec![name.into()], roots].concat();
        self.write_archive(name, prediction, false, |this| this.arc(flags, operands, false))
    }

    /// A directory for `-C`, paths to pack from there, and all that is found under them.
    fn roots(&mut self) -> (Name, Vec<Name>, Vec<Source>) {
        let (rng, tree) = (&mut self.rng, &self.tree);
        let tops: Vec<&Name> = tree.keys().filter(|name| !name.contains(&b'/')).collect();
        let base = match rng.choice(&tops) {
            Some(top) if tree[*top].is_directory() && one_in(rng, 4) => [top, &b"/"[..]].concat(),
            _ => Vec::new(),
        };
        let paths: Vec<&Name> = match rng.u8(..3) {
            0 => tops,
            _ => (0..rng.usize(1..4)).map(|_| rng.choice(tree.keys()).unwrap()).collect(),
        };
        let (mut roots, mut sources) = (Vec::new(), Vec::new());
        for path in paths {
            let (prefix, dropped) = match path.starts_with(&base) {
                true => (if one_in(rng, 12) { "./" } else { "" }, base.len()),
                false => ("../", 0),
            };
            roots.push([prefix.as_bytes(), &path[dropped..]].concat());
            for (origin, node) in tree.iter().filter(|(name, _)| *name == path || is_beneath(name, path)) {
                sources.push(Source {
                    origin: origin.clone(),
                    name: origin[dropped..].into(),
                    node: node.clone(),
                });
            }
        }
        (base, roots, sources)
    }

    fn remove(&mut self, name: &str, archive: &Archive, names: &[Name]) -> Result<(), Stop> {
        let mut selection = Selection { strip: 0, ..generate::selection(&mut self.rng, names) };
        if selection.only.is_empty() {
            selection.members =
                (0..self.rng.usize(1..3)).map(|_| generate::member(&mut self.rng, names)).collect();
        }
        let prediction = writing::remove(archive, &selection)?;
        let operands = [vec![name.into()], selection.members.clone()].concat();
        self.write_archive(name, prediction, false, |this| this.arc(selection.flags(), operands, false))
    }

    fn convert(&mut self, from: &str, archive: &Archive, names: &[Name]) -> Result<(), Stop> {
        let others: Vec<&str> = ARCHIVES.into_iter().filter(|&other| other != from).collect();
        let (to, is_piped) = (self.rng.choice(others).unwrap(), one_in(&mut self.rng, 6));
        let selection = generate::selection(&mut self.rng, names);
        let mut prediction = writing::convert(archive, &selection, to.ends_with(".zip"))?;
        prediction.may_refuse |= is_piped && archive.may_need_second_pass(&selection);
        let mut flags = selection.flags();
        if self.archives.contains_key(to) {
            flags.push("--overwrite".into());
        }
        let run = |this: &mut Self| this.arc(flags, vec![from.into(), to.into()], is_piped);
        self.write_archive(to, prediction, archive.has_guessed_names(), run)
    }

    fn extract(&mut self, name: &str, archive: &Archive, names: &[Name]) -> Result<(), Stop> {
        let out = self.path("out");
        match self.rng.u8(..5) {
            0 => snapshot::write(&out, &Tree::new()),
            1 => snapshot::write(&out, &self.tree),
            2 => snapshot::write(&out, &generate::tree(&mut self.rng)),
            _ => {}
        }
        let before = snapshot::read(&out);
        self.recall_tree("../out", &before);
        let (mut selection, is_piped) = (generate::selection(&mut self.rng, names), one_in(&mut self.rng, 6));
        // Only stripping makes a zip's names collide, and it seldom does.
        if archive.is_zip && self.rng.bool() {
            selection = Selection { strip: 1, ..Selection::default() };
        }
        let (existing, flag) = match self.rng.u8(..4) {
            0 => (Existing::Warn, None),
            1 => (Existing::Skip, Some("--skip-existing".into())),
            _ => (Existing::Overwrite, Some("--overwrite".into())),
        };
        let prediction = extraction::extract(archive, &selection, &before, existing)?;
        self.count_situations(&prediction);
        let flags = selection.flags().into_iter().chain(flag).chain(["-C".into(), "../out".into()]);
        let outcome = self.arc(flags.collect(), vec![name.into()], is_piped)?;
        let mut after = snapshot::read(&out);
        if archive.has_guessed_names() {
            after = verify::undo_guess(after);
            snapshot::write(&out, &after);
        }
        let is_unchanged = verify::same("", &before, &after).is_ok();
        if is_piped && outcome.status == ERROR && archive.may_need_second_pass(&selection) {
            verify::nothing_is_misplaced(archive, &selection, &before, &after)?;
        } else if !verify::is_refusal(&prediction, &outcome, is_unchanged)? {
            verify::same("on disk", &prediction.result.unwrap(), &after)?;
        }
        Ok(())
    }

    fn cat(&mut self, name: &str, archive: &Archive, names: &[Name]) -> Result<(), Stop> {
        let map = archive.map();
        let files: Vec<Name> = names.iter().filter(|&name| map[name].is_file()).cloned().collect();
        let (member, is_piped) = (generate::member(&mut self.rng, &files), one_in(&mut self.rng, 6));
        let selection = Selection { members: vec![member.clone()], ..Selection::default() };
        let outputs = extraction::cat(archive, &selection)?;
        if archive.entries.iter().any(|entry| entry.name == member && entry.link.is_some()) {
            self.tally.reach("cat: a hard link");
        }
        let outcome = self.arc(Vec::new(), vec![name.into(), member], is_piped)?;
        let may_fail = outputs.is_empty() || is_piped && archive.may_need_second_pass(&selection);
        let succeeded = outcome.status == OK || outcome.status == WARNING && archive.has_guessed_names();
        if outcome.status == ERROR && may_fail || succeeded && outputs.contains(&outcome.stdout) {
            return Ok(());
        }
        let kind = if succeeded { "wrong output".into() } else { format!("status {}", outcome.status) };
        Err(Failure::new(kind, format!("printed {}", Body::File(outcome.stdout.into()))).into())
    }
}
