//! Turns a member's name into the path that unzip extracts it to.

/// The flags of unzip that bear on paths.
#[derive(Clone, Copy, Default)]
pub struct UnzipPathRules {
    /// `-:`. Otherwise each `..` component is dropped.
    pub keeps_dot_dots: bool,
    /// Whether dropping a `..` deserves a warning.
    pub warns_of_dot_dots: bool,
    /// `-^`. Otherwise control characters are dropped.
    pub keeps_control_characters: bool,
    /// `-V`. Otherwise a VMS version number, such as the `;12` of `A.TXT;12`, is dropped.
    pub keeps_vms_versions: bool,
    /// `-F`: a RISC OS file type is appended to the name, as in `Sprites,ff9`.
    pub appends_acorn_types: bool,
}

/// A relative path, with no empty or `.` components.
pub struct UnzipPath {
    /// It is empty if nothing remains of the name.
    pub path: Vec<u8>,
    pub has_lost_dot_dot: bool,
}

impl UnzipPathRules {
    pub fn directory_path(&self, name: &[u8]) -> UnzipPath {
        let mut kept = Vec::new();
        let mut has_lost_dot_dot = false;
        // Control characters go first, since dropping one can leave a `..`.
        for component in name.split(|&byte| byte == b'/').map(|component| self.filtered(component)) {
            match &component[..] {
                b"" | b"." => {}
                b".." if !self.keeps_dot_dots => has_lost_dot_dot = true,
                _ => kept.push(component),
            }
        }
        UnzipPath { path: kept.join(&b'/'), has_lost_dot_dot }
    }

    /// The path of anything but a directory. `acorn_type` is the entry's RISC OS file type, if it has one.
    pub fn file_path(&self, name: &[u8], acorn_type: Option<u32>) -> UnzipPath {
        let (directory, base) = name.split_at(memchr::memrchr(b'/', name).map_or(0, |slash| slash + 1));
        let mut base = self.filtered(base);
        if !self.keeps_vms_versions {
            strip_suffix_after(&mut base, b';', |version| version.iter().all(u8::is_ascii_digit));
        }
        if let Some(file_type) = acorn_type
            && self.appends_acorn_types
        {
            strip_suffix_after(&mut base, b',', |old| {
                old.len() == 3 && old.iter().all(u8::is_ascii_hexdigit)
            });
            base.extend(format!(",{file_type:03x}").bytes());
        }
        let mut result = self.directory_path(directory);
        match &base[..] {
            b"" => result.path.clear(),
            // No file can have these names.
            b"." | b".." => base.fill(b'_'),
            _ => {}
        }
        if !result.path.is_empty() {
            result.path.push(b'/');
        }
        result.path.extend(base);
        result
    }

    /// A NUL always stays, for the extractor to refuse: other tools take it for the end of the name.
    fn filtered(&self, component: &[u8]) -> Vec<u8> {
        let is_kept = |byte: &u8| self.keeps_control_characters || !byte.is_ascii_control() || *byte == 0;
        component.iter().copied().filter(is_kept).collect()
    }
}

/// Cuts `name` at its last `separator`, if `is_suffix` accepts what follows that.
fn strip_suffix_after(name: &mut Vec<u8>, separator: u8, is_suffix: impl Fn(&[u8]) -> bool) {
    if let Some(index) = memchr::memrchr(separator, name)
        && is_suffix(&name[index + 1..])
    {
        name.truncate(index);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_name_leads_out_of_the_destination() {
        // From unzip 6.0.
        for (name, path, has_lost_dot_dot) in [
            ("a/../../b", "a/b", true),
            ("//a", "a", false),
            ("..a/.../b..", "..a/.../b..", false),
            ("/a/./b", "a/b", false),
            (".\x01./a", "a", true),
            ("a/..", "a/__", false),
            ("..;1", "__", false),
            ("x;1/y;2", "x;1/y", false),
            ("w;1a", "w;1a", false),
            ("a/\x01", "", false),
        ] {
            let result = UnzipPathRules::default().file_path(name.as_bytes(), None);
            assert_eq!(
                (&result.path[..], result.has_lost_dot_dot),
                (path.as_bytes(), has_lost_dot_dot),
                "{name}"
            );
        }
    }
}
