//! Guesses the code page of names that do not state their encoding.
//!
//! Until 2007 a zip could not say how its names were encoded, and Windows still does not say it: it uses the
//! DOS code page of the system's language. The names in one archive share a code page, so they are judged
//! together.
//!
//! A general detector, `chardetng`, knows the letter frequencies of each language. But a name or two is
//! little to go on, and the detector also considers encodings that zips never use. So each code page first
//! gets a score from 0 to 1, which is the share of the non-ASCII characters that are in common use when the
//! names are read in that code page. The detector only chooses among those with the best scores.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{BIG5, EUC_KR, Encoding, GBK, IBM866, SHIFT_JIS};

use crate::entry::charset::Charset;

/// The code pages that can be detected besides the default, CP437, in the order that breaks a tie. Korean
/// comes before Chinese because its common characters occupy a small part of the common Chinese range, so
/// Korean names score well as Chinese, but seldom the reverse.
pub const DETECTABLE_CODE_PAGES: [&Encoding; 5] = [IBM866, SHIFT_JIS, EUC_KR, GBK, BIG5];

/// The score at which CP437 wins, if no other code page scores higher. A lower value would tolerate more
/// symbols in Western names, but take more short names in other scripts for Western ones.
const MIN_CP437_SCORE: f64 = 0.9;
/// How far below the best score the general detector's choice may be. A larger value trusts the detector
/// more, which suits many names and misleads with few.
const DETECTOR_SCORE_MARGIN: f64 = 0.15;
/// The score that a code page needs to win without the detector's support. A lower value would tolerate more
/// rare characters, but mistake more names that are in none of these code pages.
const MIN_SCORE_WITHOUT_DETECTOR: f64 = 0.7;

/// ASCII punctuation that is rare in names, but valid as the second byte of a double-byte character. After a
/// lone non-ASCII byte, one of these suggests a double-byte code page.
const LIKELY_TRAIL_BYTES: &str = "@[\\]^`{|}~";

/// The likeliest code page for `names`, each of which is followed by a newline.
pub fn detect(names: &[u8]) -> Charset {
    let scores = DETECTABLE_CODE_PAGES.map(|encoding| (encoding, code_page_score(encoding, names)));
    let best_score = scores.iter().map(|&(_, score)| score).fold(0.0, f64::max);
    if best_score == 0.0 || cp437_score(names) >= best_score.max(MIN_CP437_SCORE) {
        return Charset::CP437;
    }

    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(names, /* last */ true);
    let detector_choice = detector.guess(None, Utf8Detection::Deny);
    for (encoding, score) in scores {
        if encoding == detector_choice && score > 0.0 && score >= best_score - DETECTOR_SCORE_MARGIN {
            return Charset::Web(encoding);
        }
    }
    for (encoding, score) in scores {
        if score == best_score && score >= MIN_SCORE_WITHOUT_DETECTOR {
            return Charset::Web(encoding);
        }
    }
    Charset::CP437
}

/// The share of the non-ASCII bytes in `names` that, in CP437, are accented letters within Western words.
fn cp437_score(names: &[u8]) -> f64 {
    let is_separator = |byte: &u8| byte.is_ascii() && !byte.is_ascii_alphabetic();
    let mut non_ascii_count = 0;
    let mut plausible_count = 0;
    for word_and_separator in names.split_inclusive(is_separator) {
        let Some((&separator, word)) = word_and_separator.split_last() else { continue };
        non_ascii_count += word.iter().filter(|byte| !byte.is_ascii()).count();
        if looks_like_western_word(word, separator) {
            plausible_count += word.iter().filter(|&&byte| is_common_in_cp437(byte)).count();
        }
    }
    plausible_count as f64 / non_ascii_count.max(1) as f64
}

/// Whether `word`, a run of ASCII letters and non-ASCII bytes that ends at `separator`, has the shape of a
/// word in a Western European language: mostly plain letters, with accented ones scattered among them.
fn looks_like_western_word(word: &[u8], separator: u8) -> bool {
    /// The first byte of every katakana in Shift-JIS.
    const KATAKANA_LEAD_BYTE: u8 = 0x83;

    if word.len() == 1 && !LIKELY_TRAIL_BYTES.contains(char::from(separator)) {
        return true;
    }
    let non_ascii_count = word.iter().filter(|byte| !byte.is_ascii()).count();
    let is_half_non_ascii = 2 * non_ascii_count >= word.len();
    let is_over_two_thirds_non_ascii = 3 * non_ascii_count > 2 * word.len();
    let has_three_non_ascii_in_a_row = word.windows(3).any(|run| !run.iter().any(u8::is_ascii));
    if is_over_two_thirds_non_ascii || has_three_non_ascii_in_a_row {
        return false;
    }
    if !is_half_non_ascii {
        return true;
    }
    // A word such as "été" is half accented, but so is double-byte text whose second bytes are ASCII letters.
    let katakana_count = word.chunks(2).filter(|pair| matches!(pair, [KATAKANA_LEAD_BYTE, _])).count();
    word.iter().any(u8::is_ascii_lowercase) && katakana_count < 2
}

/// Whether `byte` is, in CP437, an accented letter or one of ª, º, ¿, ¡, ß and °.
fn is_common_in_cp437(byte: u8) -> bool {
    matches!(byte, 0x80..=0x9a | 0xa0..=0xa8 | 0xad | 0xe1 | 0xf8)
}

/// The share of the non-ASCII characters that are in common use when `names` is decoded from `encoding`. It
/// is 0 if any byte is invalid in that encoding.
fn code_page_score(encoding: &'static Encoding, names: &[u8]) -> f64 {
    let charset = Charset::Web(encoding);
    let Some(text) = charset.decode(names) else { return 0.0 };
    let mut non_ascii_count = 0;
    let mut plausible_count = 0;
    let mut previous = ' ';
    for (character, next) in text.chars().zip(text.chars().skip(1)) {
        if !character.is_ascii() {
            non_ascii_count += 1;
            let encoded = charset.encode(character.encode_utf8(&mut [0; 4])).unwrap_or_default();
            let is_misplaced = encoding == IBM866 && is_misplaced_in_russian(previous, character, next);
            if is_common_character(encoding, &encoded) && !is_misplaced {
                plausible_count += 1;
            }
        }
        previous = character;
    }
    f64::from(plausible_count) / f64::from(non_ascii_count.max(1))
}

/// Whether the neighbours of `letter` make it unlikely to be part of a Russian word. CP866 needs this test
/// because any bytes are valid in it, and over half of the non-ASCII ones are letters.
fn is_misplaced_in_russian(previous: char, letter: char, next: char) -> bool {
    let touches_latin_letter = previous.is_ascii_alphabetic() || next.is_ascii_alphabetic();
    let is_capital_after_small_letter = previous.is_lowercase() && letter.is_uppercase();
    let looks_like_lead_byte = previous.is_ascii() && LIKELY_TRAIL_BYTES.contains(next);
    touches_latin_letter || is_capital_after_small_letter || looks_like_lead_byte
}

/// Whether the bytes of one character are in a range that `encoding` devotes to characters in common use.
/// Each of the double-byte standards groups those together, so the first byte mostly decides. In EUC-KR
/// and GBK, a second byte below 0xa1 belongs to a later extension, whose characters are rare.
fn is_common_character(encoding: &'static Encoding, encoded: &[u8]) -> bool {
    match *encoded {
        // The Russian alphabet, and №.
        [byte] if encoding == IBM866 => matches!(byte, 0x80..=0xaf | 0xe0..=0xf1 | 0xfc),
        // Punctuation and kana; then symbols and the level 1 kanji.
        [lead, _] if encoding == SHIFT_JIS => matches!(lead, 0x81..=0x83 | 0x87..=0x98),
        // Punctuation, full-width forms and the common Hangul syllables.
        [lead, 0xa1..=0xfe] if encoding == EUC_KR => matches!(lead, 0xa1 | 0xa3 | 0xb0..=0xc8),
        // Punctuation, full-width forms and the level 1 hanzi.
        [lead, 0xa1..=0xfe] if encoding == GBK => matches!(lead, 0xa1 | 0xa3 | 0xb0..=0xd7),
        // Punctuation and the frequently used hanzi.
        [lead, _] if encoding == BIG5 => matches!(lead, 0xa1 | 0xa4..=0xc6),
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_ordinary_name_is_enough_to_tell_its_code_page() {
        let cases = [
            ("cp437", "café.txt Müller.doc résumé.pdf año.txt Größe.xls é.txt ÜBUNG.TXT été/naïve.txt Ärger"),
            (
                "cp437",
                "smörgåsbord.txt français/leçon.doc Straße.jpg à_faire.txt niño/canción.mp3 Übersicht.pdf",
            ),
            ("cp866", "Документы/Отчёт.txt привет.txt Новая_папка/ ФОТО.JPG файл.doc Договор№5.pdf тест"),
            (
                "shift_jis",
                "資料/予定表.txt テスト.txt 新しいフォルダー/ 写真.jpg 表.txt 請求書.pdf ソフト/説明.txt 日本語",
            ),
            (
                "gbk",
                "新建文件夹/文档.txt 测试.txt 中文.txt 说明书.pdf 图片/照片.jpg 数据表.xls 资料/计划表.txt",
            ),
            ("big5", "新增資料夾/文件.txt 測試報告.txt 說明書.pdf 圖片/照片.jpg 許功蓋.txt 會議記錄.doc"),
            ("cp949", "새_폴더/문서.txt 한글.txt 사진.jpg 보고서.hwp 테스트/자료.txt"),
        ];
        let mut wrong = Vec::new();
        for (label, names) in cases {
            let charset: Charset = label.parse().unwrap();
            for name in names.split(' ').chain([names]) {
                let bytes = [charset.encode(name).unwrap(), b"\n".to_vec()].concat();
                let decoded = detect(&bytes).decode(&bytes).unwrap();
                if decoded.trim_end() != name {
                    wrong.push(format!("{name} read as {decoded}"));
                }
            }
        }
        assert!(wrong.is_empty(), "{wrong:#?}");
    }
}
