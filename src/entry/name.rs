//! Splits and normalises entry names, which are byte strings with `/` between their components.

/// Removes the trailing slashes of a name. A name that consists only of slashes becomes `/`.
pub fn trim_trailing_slashes(mut name: Vec<u8>) -> Vec<u8> {
    while name.len() > 1 && name.ends_with(b"/") {
        name.pop();
    }
    name
}

/// The components of a name, without empty ones and `.`. A `..` is returned like any other component.
pub fn components(name: &[u8]) -> impl DoubleEndedIterator<Item = &[u8]> + Clone {
    name.split(|&byte| byte == b'/').filter(|component| !matches!(*component, b"" | b"."))
}

/// The form in which names are compared: their [`components`] joined by single slashes. Both `./a//b/` and
/// `/a/b` become `a/b`.
pub fn normalized(name: &[u8]) -> Vec<u8> {
    components(name).collect::<Vec<_>>().join(&b'/')
}

/// Like [`normalized`], but also removes everything up to and including the last `..`, so that the result is
/// a relative name that does not climb out of a directory. `/a/../b/c` becomes `b/c`.
pub fn safe_relative_name(name: &[u8]) -> Vec<u8> {
    let mut kept: Vec<&[u8]> = components(name).rev().take_while(|component| *component != b"..").collect();
    kept.reverse();
    kept.join(&b'/')
}
