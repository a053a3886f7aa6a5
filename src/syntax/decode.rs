//! Turns the bytes of a file into text, and edits of that text into bytes.

use encoding_rs::Encoding as Legacy;
use std::ops::Range;

/// A `coding:` comment counts within so many bytes of the start.
const DECLARED_WITHIN: usize = 500;

#[derive(Clone, Copy)]
enum Encoding {
    Utf8,
    Utf16 {
        is_big_endian: bool,
    },
    /// The web, and so `encoding_rs`, takes its name for windows-1252.
    Latin1,
    Other(&'static Legacy),
}

impl Encoding {
    /// The encoding of a file, and the length of its byte-order mark.
    fn of(bytes: &[u8]) -> (Encoding, usize) {
        match bytes {
            [0xFF, 0xFE, ..] => (Encoding::Utf16 { is_big_endian: false }, 2),
            [0xFE, 0xFF, ..] => (Encoding::Utf16 { is_big_endian: true }, 2),
            [1..=127, 0, _, 0, ..] => (Encoding::Utf16 { is_big_endian: false }, 0),
            [0, 1..=127, 0, _, ..] => (Encoding::Utf16 { is_big_endian: true }, 0),
            [0xEF, 0xBB, 0xBF, ..] => (Encoding::Utf8, 3),
            _ => (Encoding::declared(bytes).unwrap_or(Encoding::Utf8), 0),
        }
    }

    fn declared(bytes: &[u8]) -> Option<Encoding> {
        let start = String::from_utf8_lossy(&bytes[..bytes.len().min(DECLARED_WITHIN + 64)]);
        let is_in_comment = |before: &str| {
            before.rsplit(['\n', '\r']).next().is_some_and(|line| line.contains(';'))
                || (before.starts_with("#!") && !before.contains("!#") && start.contains("!#"))
        };
        let mut places = start.match_indices("coding:").map(|(at, _)| at);
        let at = places.find(|&at| at < DECLARED_WITHIN && is_in_comment(&start[..at]))?;
        let rest = start[at + "coding:".len()..].trim_start_matches([' ', '\t']);
        let name = rest
            .split(|c: char| !c.is_ascii_alphanumeric() && !"-_".contains(c))
            .next()?
            .to_lowercase();
        // Emacs adds the line ending, and has its own names for the Latin alphabets.
        let name =
            ["-unix", "-dos", "-mac"].iter().fold(&*name, |name, end| name.trim_end_matches(end));
        let name =
            name.replace("iso-latin-", "latin").replace("latin-", "latin").replace("latin9", "l9");
        match Legacy::for_label(name.as_bytes())? {
            _ if name.contains("ascii") => None,
            found if found == encoding_rs::WINDOWS_1252 && !name.contains("1252") => {
                Some(Encoding::Latin1)
            }
            found if found == encoding_rs::UTF_8 || !found.is_ascii_compatible() => None,
            found => Some(Encoding::Other(found)),
        }
    }

    /// `None` if it lacks some character.
    fn encode(self, text: &str) -> Option<Vec<u8>> {
        match self {
            Encoding::Utf8 => Some(text.into()),
            Encoding::Utf16 { is_big_endian } => {
                let unit = if is_big_endian { u16::to_be_bytes } else { u16::to_le_bytes };
                Some(text.encode_utf16().flat_map(unit).collect())
            }
            Encoding::Latin1 => text.chars().map(|c| u8::try_from(c).ok()).collect(),
            Encoding::Other(encoding) => {
                let (bytes, _, lacks) = encoding.encode(text);
                (!lacks).then(|| bytes.into_owned())
            }
        }
    }
}

/// Decodes UTF-8, UTF-16 in either byte order, or what a `coding:` comment names. Drops a byte-order mark.
///
/// A byte that is not UTF-8 becomes U+FFFD. The lexer passes over that character in a comment
/// and reports it anywhere else, so an old code page is never guessed where it would matter.
pub fn decode(mut bytes: Vec<u8>) -> String {
    let (encoding, mark) = Encoding::of(&bytes);
    bytes.drain(..mark);
    match encoding {
        Encoding::Utf8 => String::from_utf8(bytes)
            .unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned()),
        Encoding::Utf16 { is_big_endian } => {
            let unit = if is_big_endian { u16::from_be_bytes } else { u16::from_le_bytes };
            let units = bytes.chunks(2).map(|pair| pair.try_into().map_or(0xFFFD, unit));
            char::decode_utf16(units).map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
        }
        Encoding::Latin1 => bytes.into_iter().map(char::from).collect(),
        Encoding::Other(encoding) => encoding.decode_without_bom_handling(&bytes).0.into_owned(),
    }
}

/// The bytes of a file after some replacements in its decoded text, which come in order. All other bytes stay.
/// `None` if the result would not decode as that text.
pub fn edited(bytes: &[u8], edits: &[(Range<usize>, &str)]) -> Option<Vec<u8>> {
    let ((encoding, mark), text) = (Encoding::of(bytes), decode(bytes.to_vec()));
    // How many bytes at the start of `rest` gave a part of the text.
    let length = |rest: &[u8], part: &str| match encoding {
        Encoding::Utf8 => {
            let sizes = rest[..rest.len().min(part.len() + 4)].utf8_chunks().flat_map(|chunk| {
                let invalid = Some(chunk.invalid().len()).filter(|&size| size > 0);
                chunk.valid().chars().map(char::len_utf8).chain(invalid)
            });
            Some(sizes.take(part.chars().count()).sum())
        }
        _ => encoding.encode(part).map(|bytes| bytes.len()),
    };
    let (mut out, mut rest) = (bytes[..mark].to_vec(), &bytes[mark..]);
    let (mut expected, mut copied) = (String::new(), 0);
    for (range, new) in edits {
        let (before, old) = (text.get(copied..range.start)?, text.get(range.clone())?);
        out.extend(rest.split_off(..length(rest, before)?)?);
        rest.split_off(..length(rest, old)?)?;
        out.extend(encoding.encode(new)?);
        expected.extend([before, new]);
        copied = range.end;
    }
    out.extend(rest);
    (decode(out.clone()) == expected + &text[copied..]).then_some(out)
}
