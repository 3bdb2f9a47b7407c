//! The texts that a compilation reads, and places in them.

ctnr_ir::id! {
    /// A position in [`Sources::files`].
    FileId
}

impl FileId {
    /// The file with the system that is being compiled.
    pub const ROOT: FileId = FileId(0);
}

/// A range of bytes in one of the [`Sources`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    /// Which of them.
    pub file: FileId,
    /// The first byte.
    pub start: usize,
    /// One past the last byte.
    pub end: usize,
}

impl Span {
    pub(crate) fn to(self, last: Span) -> Span {
        Span { end: last.end.max(self.end), ..self }
    }
}

/// One text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct File {
    /// The path, or whatever else messages should call it.
    pub name: String,
    /// The contents.
    pub text: String,
    /// The number of its first line, for a text cut out of another.
    pub first_line: usize,
}

impl File {
    /// A whole file.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> File {
        File { name: name.into(), text: text.into(), first_line: 1 }
    }
}

/// Every text read so far.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    /// The texts. The first holds the system being compiled.
    pub files: Vec<File>,
}

impl Sources {
    pub(crate) fn add(&mut self, file: File) -> FileId {
        self.files.push(file);
        FileId(self.files.len() - 1)
    }

    pub(crate) fn text(&self, span: Span) -> &str {
        &self.files[span.file].text[span.start..span.end]
    }
}

/// Decodes a text file as editors save it: UTF-8 or UTF-16, with or without a byte-order mark,
/// and with any line ending.
/// The same for the bytes of a file.
pub fn decode(bytes: &[u8]) -> Result<String, String> {
    let utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        let (pairs, odd) = bytes.as_chunks::<2>();
        let units: Vec<u16> = pairs.iter().map(|&pair| unit(pair)).collect();
        match String::from_utf16(&units) {
            Ok(text) if odd.is_empty() => Ok(text),
            _ => Err("it is damaged UTF-16; save it as UTF-8".to_string()),
        }
    };
    let text = match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => {
            return Err("it is UTF-32; save it as UTF-8".into());
        }
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => utf16(bytes, u16::from_le_bytes)?,
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => utf16(bytes, u16::from_be_bytes)?,
        _ => String::from_utf8(bytes.to_vec()).map_err(|error| {
            let valid = &bytes[..error.utf8_error().valid_up_to()];
            let line = 1 + valid.iter().filter(|&&byte| byte == b'\n').count();
            format!("line {line} is not UTF-8; save the file as UTF-8")
        })?,
    };
    Ok(text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n"))
}

/// Reads a file in UTF-8 or UTF-16. The error names the file and the cause.
pub fn read_text(path: &std::path::Path) -> Result<String, String> {
    std::fs::read(path)
        .map_err(|error| error.to_string())
        .and_then(|bytes| decode(&bytes))
        .map_err(|cause| format!("cannot read `{}`: {cause}", path.display()))
}
