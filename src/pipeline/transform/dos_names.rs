//! Shortens names to what MS-DOS allows, as `zip -k` does.

const MAX_STEM_BYTES: usize = 8;
const MAX_EXTENSION_BYTES: usize = 3;
const FORBIDDEN: &[u8] = b" :\"*+,;<=>?[]|";

/// `name` in upper case, with each component cut to eight bytes, a dot and three more.
pub fn to_dos_name(name: &[u8]) -> Vec<u8> {
    let components = name.split(|&byte| byte == b'/').map(to_dos_component);
    components.collect::<Vec<_>>().join(&b'/')
}

fn to_dos_component(component: &[u8]) -> Vec<u8> {
    let allowed = component.iter().filter(|byte| !FORBIDDEN.contains(byte));
    // A leading dot would leave the stem empty.
    let allowed: Vec<u8> = allowed.skip_while(|&&byte| byte == b'.').map(u8::to_ascii_uppercase).collect();
    let pieces = allowed.split(|&byte| byte == b'.').zip([MAX_STEM_BYTES, MAX_EXTENSION_BYTES]);
    let short = pieces.map(|(piece, max)| &piece[..piece.len().min(max)]).collect::<Vec<_>>().join(&b'.');
    // An empty component would make the name absolute, or give it to the parent directory.
    if short.is_empty() { b"_".to_vec() } else { short }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_cut_to_eight_and_three() {
        for (name, expected) in [
            ("Long dir.name.x/verylongname.text", "LONGDIR.NAM/VERYLONG.TEX"),
            (".hid", "HID"),
            ("a..b", "A."),
            ("a,b;c=[d]", "ABCD"),
            ("+/ ..", "_/_"),
        ] {
            assert_eq!(to_dos_name(name.as_bytes()), expected.as_bytes(), "{name}");
        }
    }
}
