//! The encodings that names had before UTF-8.

use std::str::FromStr;

use encoding_rs::Encoding;
use oem_cp::code_table::{DECODING_TABLE_CP_MAP, ENCODING_TABLE_CP_MAP};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Charset {
    /// One of the encodings that browsers know.
    Web(&'static Encoding),
    /// A DOS code page, by its number.
    Dos(u16),
}

#[derive(Debug, thiserror::Error)]
#[error("no such encoding; try utf-8, cp437, cp850, cp866, shift_jis, gbk, big5, cp949 or latin1")]
pub struct UnknownCharset;

impl Charset {
    pub const CP437: Self = Self::Dos(437);

    /// `bytes` as UTF-8, or `None` if they are not valid in this encoding.
    pub fn decode(self, bytes: &[u8]) -> Option<String> {
        match self {
            Self::Web(encoding) => {
                encoding.decode_without_bom_handling_and_without_replacement(bytes).map(String::from)
            }
            Self::Dos(page) => DECODING_TABLE_CP_MAP.get(&page)?.decode_string_checked(bytes),
        }
    }

    /// As [`Charset::decode`], keeping the bytes of a name that is not valid: no two names merge.
    pub fn decode_name(self, name: &[u8]) -> Vec<u8> {
        self.decode(name).map_or_else(|| name.to_vec(), String::into_bytes)
    }

    pub fn encode(self, text: &str) -> Option<Vec<u8>> {
        match self {
            Self::Web(encoding) => {
                let (bytes, _, lossy) = encoding.encode(text);
                (!lossy).then(|| bytes.into_owned())
            }
            Self::Dos(page) => oem_cp::encode_string_checked(text, ENCODING_TABLE_CP_MAP.get(&page)?),
        }
    }

    pub fn name(self) -> String {
        match self {
            Self::Web(encoding) => encoding.name().to_owned(),
            Self::Dos(page) => format!("CP{page}"),
        }
    }
}

impl FromStr for Charset {
    type Err = UnknownCharset;

    fn from_str(label: &str) -> Result<Self, UnknownCharset> {
        let label = label.to_ascii_lowercase();
        let page = ["cp", "ibm", "windows", "ms", ""]
            .iter()
            .find_map(|prefix| label.strip_prefix(prefix)?.trim_start_matches(['-', '_']).parse().ok());
        let web_label = match page {
            Some(932) => "shift_jis".to_owned(),
            Some(936) => "gbk".to_owned(),
            Some(949) => "euc-kr".to_owned(),
            Some(950) => "big5".to_owned(),
            Some(65001) => "utf-8".to_owned(),
            Some(page @ 1250..=1258) => format!("windows-{page}"),
            Some(page) if DECODING_TABLE_CP_MAP.contains_key(&page) => return Ok(Self::Dos(page)),
            _ => label,
        };
        [web_label.clone(), web_label.replace('_', "-"), web_label.replace(['-', '_'], "")]
            .iter()
            .find_map(|label| Encoding::for_label_no_replacement(label.as_bytes()))
            .filter(|encoding| encoding.is_ascii_compatible())
            .map(Self::Web)
            .ok_or(UnknownCharset)
    }
}
