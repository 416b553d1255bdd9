//! The user's locale, as far as arc heeds it.

use std::sync::LazyLock;

/// Whether the environment names a locale whose encoding is UTF-8.
pub fn is_utf8_locale() -> bool {
    static IS_UTF8: LazyLock<bool> = LazyLock::new(|| {
        let locale = ["LC_ALL", "LC_CTYPE", "LANG"]
            .iter()
            .find_map(|name| std::env::var(name).ok().filter(|value| !value.is_empty()));
        locale.is_some_and(|locale| locale.to_lowercase().replace('-', "").contains("utf8"))
    });
    *IS_UTF8
}
