//! Turns the bytes of a file into text.

/// Decodes UTF-8, or UTF-16 in either byte order, and drops a byte-order mark.
///
/// A byte that is not UTF-8 becomes U+FFFD. The lexer passes over that character in a comment
/// and reports it anywhere else, so an old code page is never guessed where it would matter.
pub fn decode(bytes: Vec<u8>) -> String {
    let wide = |bytes: &[u8], unit: fn([u8; 2]) -> u16| -> String {
        let units = bytes.chunks(2).map(|pair| pair.try_into().map_or(0xFFFD, unit));
        char::decode_utf16(units).map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
    };
    match bytes.as_slice() {
        [0xFF, 0xFE, rest @ ..] => wide(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => wide(rest, u16::from_be_bytes),
        [1..=127, 0, _, 0, ..] => wide(&bytes, u16::from_le_bytes),
        [0, 1..=127, 0, _, ..] => wide(&bytes, u16::from_be_bytes),
        [0xEF, 0xBB, 0xBF, rest @ ..] => String::from_utf8_lossy(rest).into_owned(),
        _ => String::from_utf8(bytes)
            .unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned()),
    }
}
