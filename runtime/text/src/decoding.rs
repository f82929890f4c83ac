//! The one place where bytes become text. Simulators read files too, and a library of encodings would
//! lengthen every user's first build.

/// What Windows-1252 has at 0x80 to 0x9F. Elsewhere its bytes are code points.
const WINDOWS_1252: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";

/// Reads UTF-8, UTF-16 or Windows-1252, drops a byte-order mark, and ends every line with `\n`.
/// An error is a phrase, to follow "cannot read x: ".
pub fn decode(bytes: &[u8]) -> Result<String, String> {
    // Models and tables are mostly ASCII, so in UTF-16 most of the high bytes are zero.
    let mostly_zero = |offset: usize| {
        bytes.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count() * 4 > bytes.len()
    };
    let text = match bytes {
        [b'P', b'K', 3, 4, ..] | [0xD0, 0xCF, 0x11, 0xE0, ..] => {
            return Err("it is a workbook or an archive, not text (save a spreadsheet as CSV)".into());
        }
        [0xEF, 0xBB, 0xBF, ..] => from_utf8(bytes),
        [0xFF, 0xFE, ..] => from_utf16(bytes, u16::from_le_bytes),
        [0xFE, 0xFF, ..] => from_utf16(bytes, u16::from_be_bytes),
        _ if mostly_zero(1) => from_utf16(bytes, u16::from_le_bytes),
        _ if mostly_zero(0) => from_utf16(bytes, u16::from_be_bytes),
        _ if bytes.contains(&0) => Ok("\0".into()),
        _ if is_mostly_utf8(bytes) => from_utf8(bytes),
        _ => Ok(bytes.iter().map(|&byte| from_windows_1252(byte)).collect()),
    }?;
    if text.contains('\0') {
        return Err("it is not text in UTF-8, UTF-16 or Windows-1252".into());
    }
    // DOS tools end a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    Ok(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n"))
}

/// UTF-8 with a stray byte must not pass for Windows-1252, which would garble its names.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let mut sound = 0;
    let mut stray = 0;
    for chunk in bytes.utf8_chunks() {
        sound += chunk.valid().bytes().filter(|&byte| byte >= 0xC0).count();
        stray += usize::from(!chunk.invalid().is_empty());
    }
    stray == 0 || sound > stray
}

fn malformed(sound_start: &str, encoding: &str) -> String {
    format!("line {} is not valid {encoding}", sound_start.matches('\n').count() + 1)
}

pub fn from_utf8(bytes: &[u8]) -> Result<String, String> {
    let sound_start = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
    if sound_start.len() == bytes.len() {
        Ok(sound_start.into())
    } else {
        Err(malformed(sound_start, "UTF-8"))
    }
}

fn from_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, String> {
    let (pairs, rest) = bytes.as_chunks();
    let mut text = String::new();
    for character in char::decode_utf16(pairs.iter().copied().map(unit)) {
        text.push(character.map_err(|_| malformed(&text, "UTF-16"))?);
    }
    if rest.is_empty() { Ok(text) } else { Err(malformed(&text, "UTF-16")) }
}

fn from_windows_1252(byte: u8) -> char {
    let special = byte.checked_sub(0x80).and_then(|position| WINDOWS_1252.chars().nth(position.into()));
    special.unwrap_or(byte.into())
}

#[cfg(test)]
mod tests {
    use super::decode;

    const CLEAN: &str = "int größe;\n// é\n";

    #[test]
    fn every_encoding_gives_the_same_text() {
        let marked = format!("\u{feff}{CLEAN}");
        let mut files =
            vec![CLEAN.into(), marked.clone().into_bytes(), b"int gr\xF6\xDFe;\n// \xE9\n".to_vec()];
        for text in [CLEAN, &marked] {
            files.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
            files.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
        }
        files.extend(["\r\n", "\r"].map(|ending| CLEAN.replace('\n', ending).into_bytes()));
        for file in files {
            assert_eq!(decode(&file).as_deref(), Ok(CLEAN), "{file:?}");
        }
    }

    #[test]
    fn windows_1252_may_look_like_utf8_in_places() {
        assert_eq!(decode(b"\x84Ma\xDF\x93 \x80\x9F").unwrap(), "„Maß“ €Ÿ");
    }

    #[test]
    fn what_is_not_text_is_refused() {
        assert!(decode(b"\x7fELF\x02\x01\x01\0abcdefgh").unwrap_err().contains("not text"));
        assert_eq!(decode(b"Gr\xC3\xB6\xC3\x9Fe\n\xE9").unwrap_err(), "line 2 is not valid UTF-8");
        assert_eq!(decode(b"\xFF\xFEa\0\n\0\0\xD8b\0").unwrap_err(), "line 2 is not valid UTF-16");
        assert!(decode(b"PK\x03\x04").unwrap_err().contains("CSV"));
        assert_eq!(decode(b"\xEF\xBB\xBFa\nb\xFF").unwrap_err(), "line 2 is not valid UTF-8");
    }
}
