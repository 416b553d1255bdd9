//! Finds out from the environment whether the user's locale is UTF-8.

use std::sync::LazyLock;

/// The variables that choose the character encoding. The first that is set and not empty decides.
const LOCALE_VARIABLES: [&str; 3] = ["LC_ALL", "LC_CTYPE", "LANG"];

/// Whether the locale's name says that its encoding is UTF-8, as `en_GB.UTF-8` and `C.utf8` do.
pub fn is_utf8_locale() -> bool {
    static IS_UTF8: LazyLock<bool> = LazyLock::new(|| {
        let mut values = LOCALE_VARIABLES.iter().filter_map(|name| std::env::var(name).ok());
        let Some(locale) = values.find(|value| !value.is_empty()) else { return false };
        locale.to_lowercase().replace('-', "").contains("utf8")
    });
    *IS_UTF8
}
