//! Works out what an entry's name means.
//!
//! Before 2007 a zip did not say how its names were encoded, and Windows still does not: it uses
//! the DOS code page of its language. The names of one archive share a code page, so they are
//! judged together.

use std::collections::{HashMap, HashSet};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io;
use std::sync::Arc;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{BIG5, EUC_KR, Encoding, GBK, IBM866, SHIFT_JIS};

use super::directory::Headers;
use super::header::flag;
use super::{Header, extra, metadata};
use crate::entry::charset::Charset;
use crate::entry::components;

/// The code pages that are told apart, in the order that breaks a tie. Korean comes before Chinese
/// because its common letters are a narrow part of the Chinese range.
pub const CODE_PAGES: [&Encoding; 5] = [IBM866, SHIFT_JIS, EUC_KR, GBK, BIG5];
/// After a letter that stands alone, one of these is more likely the second byte of a character.
const SECOND_HALVES: &str = "@[\\]^`{|}~";

/// More names than this add nothing to the guess.
const SAMPLE_BYTES: usize = 64 * 1024;

/// The name or comment of a header, if the header itself says how to read it.
fn stated<'a>(header: &'a Header, text: &'a [u8], unicode_tag: u16) -> Option<&'a str> {
    let flagged = str::from_utf8(text).ok().filter(|_| header.has(flag::UTF8));
    flagged.or_else(|| extra::unicode_text(extra::find(&header.extra, unicode_tag)?, text))
}

/// Collects the names whose encoding is unknown.
#[derive(Default)]
pub struct Sample(Vec<u8>);

impl Sample {
    pub fn add(&mut self, header: &Header) {
        if self.0.len() < SAMPLE_BYTES
            && str::from_utf8(&header.name).is_err()
            && stated(header, &header.name, extra::UNICODE_NAME).is_none()
        {
            self.0.extend(header.name.iter().chain(b"\n"));
        }
    }
}

#[derive(Clone)]
pub struct Names {
    /// What the user asked for.
    chosen: Option<Charset>,
    /// The guess, if any name needed one.
    pub detected: Option<Charset>,
    /// The hashes of the paths that the guess would give to more than one stored name.
    contested: Arc<HashSet<u64>>,
}

impl Names {
    /// `headers` are read only if there is a guess to check.
    pub fn new(chosen: Option<Charset>, sample: &Sample, headers: Headers) -> io::Result<Self> {
        let detected = (chosen.is_none() && !sample.0.is_empty()).then(|| detect(&sample.0));
        let mut names = Self { chosen, detected, contested: Arc::default() };
        if detected.is_some() {
            names.contested = Arc::new(names.find_contested(headers)?);
        }
        Ok(names)
    }

    fn find_contested(&self, mut headers: Headers) -> io::Result<HashSet<u64>> {
        let (mut stored_as, mut contested) = (HashMap::new(), HashSet::new());
        while let Some(header) = headers.next()? {
            let name = self.name(&header);
            if !name.is_ascii() {
                let [decoded, stored] = [name, header.name.clone()]
                    .map(|name| path_hashes(&metadata::path(&header, name)).last().unwrap_or(0));
                if *stored_as.entry(decoded).or_insert(stored) != stored {
                    contested.insert(decoded);
                }
            }
        }
        Ok(contested)
    }

    pub fn charset(&self) -> Option<Charset> {
        self.chosen.or(self.detected)
    }

    /// A guess must not make two entries one, so a name keeps its stored bytes where the guess
    /// would give it, or a directory above it, the path of another.
    pub fn name(&self, header: &Header) -> Vec<u8> {
        let name = self.stated_or_legacy(header, &header.name, extra::UNICODE_NAME);
        let is_contested = !self.contested.is_empty()
            && stated(header, &header.name, extra::UNICODE_NAME).is_none()
            && path_hashes(&metadata::path(header, name.clone())).any(|hash| self.contested.contains(&hash));
        if is_contested { header.name.clone() } else { name }
    }

    pub fn comment(&self, header: &Header) -> Vec<u8> {
        self.stated_or_legacy(header, &header.comment, extra::UNICODE_COMMENT)
    }

    fn stated_or_legacy(&self, header: &Header, text: &[u8], unicode_tag: u16) -> Vec<u8> {
        stated(header, text, unicode_tag).map_or_else(|| self.legacy(text), |text| text.into())
    }

    pub fn legacy(&self, text: &[u8]) -> Vec<u8> {
        match self.chosen {
            Some(charset) => charset.decode_name(text),
            None if str::from_utf8(text).is_ok() => text.to_vec(),
            None => self.detected.unwrap_or(Charset::CP437).decode_name(text),
        }
    }
}

/// A hash for each directory on `path`, and last for `path` itself. A collision costs only a name
/// that stays undecoded.
fn path_hashes(path: &[u8]) -> impl Iterator<Item = u64> {
    components(path).scan(DefaultHasher::new(), |hasher, component| {
        component.hash(hasher);
        Some(hasher.finish())
    })
}

/// A general detector knows letter frequencies, but a name or two is little to go on, and it also
/// considers encodings that zips never use. So it chooses only among the code pages in which the
/// names are made of everyday characters.
fn detect(names: &[u8]) -> Charset {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(names, true);
    let guess = detector.guess(None, Utf8Detection::Deny);

    let fits = CODE_PAGES.map(|encoding| everyday_share(encoding, names));
    let best = fits.iter().copied().fold(0.0, f64::max);
    if western_share(names) >= best.max(0.9) || best == 0.0 {
        return Charset::CP437;
    }
    let close = CODE_PAGES.into_iter().zip(fits).filter(|(_, fit)| *fit >= best - 0.15 && *fit > 0.0);
    let guessed = close.clone().find(|(encoding, _)| *encoding == guess);
    let first_best = close.clone().find(|(_, fit)| *fit == best && best >= 0.7);
    guessed.or(first_best).map_or(Charset::CP437, |(encoding, _)| Charset::Web(encoding))
}

/// How much of what is not ASCII reads, in CP437, as accented letters among plain ones.
fn western_share(names: &[u8]) -> f64 {
    let is_letter = |byte: &u8| matches!(byte, 0x80..=0x9a | 0xa0..=0xa8 | 0xad | 0xe1 | 0xf8);
    let words = names.split_inclusive(|byte| byte.is_ascii() && !byte.is_ascii_alphabetic());
    let (mut fitting, mut all) = (0, 0);
    for (after, word) in words.filter_map(<[u8]>::split_last) {
        let high = word.iter().filter(|byte| !byte.is_ascii()).count();
        let lower = word.iter().filter(|byte| byte.is_ascii_lowercase()).count();
        // In Shift-JIS kana every other byte is the same, and those between look like letters.
        let is_kana =
            word.chunks(2).filter(|pair| matches!(pair, [0x83, _])).count() >= 2 && 2 * high >= word.len();
        let is_word = word.len() == 1 && !SECOND_HALVES.contains(char::from(*after))
            || 3 * high <= 2 * word.len() && (lower > 0 || 2 * high < word.len());
        let has_run = word.windows(3).any(|run| !run.iter().any(u8::is_ascii));
        all += high;
        fitting += if is_word && !is_kana && !has_run {
            word.iter().filter(|byte| is_letter(byte)).count()
        } else {
            0
        };
    }
    fitting as f64 / all.max(1) as f64
}

/// How much of what is not ASCII is everyday text in `encoding`; 0 if any of it is invalid.
fn everyday_share(encoding: &'static Encoding, names: &[u8]) -> f64 {
    let Some(text) = Charset::Web(encoding).decode(names) else { return 0.0 };
    let (mut fitting, mut all, mut previous) = (0, 0, ' ');
    for (character, next) in text.chars().zip(text.chars().skip(1)) {
        if !character.is_ascii() {
            // Russian words neither touch Latin letters nor have capitals after small letters.
            let is_stray = previous.is_ascii_alphabetic()
                || next.is_ascii_alphabetic()
                || previous.is_lowercase() && character.is_uppercase()
                || previous.is_ascii() && SECOND_HALVES.contains(next);
            let bytes = Charset::Web(encoding).encode(character.encode_utf8(&mut [0; 4])).unwrap_or_default();
            all += 1;
            fitting += usize::from(is_everyday(encoding, &bytes) && !(encoding == IBM866 && is_stray));
        }
        previous = character;
    }
    fitting as f64 / all.max(1) as f64
}

/// Each standard puts its punctuation, its own script and its commonest characters first.
fn is_everyday(encoding: &'static Encoding, character: &[u8]) -> bool {
    match *character {
        [byte] => encoding == IBM866 && matches!(byte, 0x80..=0xaf | 0xe0..=0xf1 | 0xfc),
        [lead, _] if encoding == SHIFT_JIS => matches!(lead, 0x81..=0x83 | 0x87..=0x98),
        [lead, 0xa1..=0xfe] if encoding == EUC_KR => matches!(lead, 0xa1 | 0xa3 | 0xb0..=0xc8),
        [lead, 0xa1..=0xfe] if encoding == GBK => matches!(lead, 0xa1 | 0xa3 | 0xb0..=0xd7),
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
