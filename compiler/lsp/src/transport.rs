//! Reads framed messages. `lsp_server`'s own reader gives up at the first malformed one.

use lsp_server::{ErrorCode, Message};
use serde_json::{Value, json};
use std::io::{self, BufRead, Read, Write};

const MOST_MESSAGE_BYTES: u64 = 256 << 20;
const LENGTH_HEADER: &str = "content-length:";

pub struct Malformed {
    id: Value,
    code: ErrorCode,
    reason: String,
}

impl Malformed {
    pub fn answer(&self, output: &mut impl Write) -> io::Result<()> {
        let error = json!({ "code": self.code as i32, "message": self.reason });
        let body = json!({ "jsonrpc": "2.0", "id": self.id, "error": error }).to_string();
        write!(output, "Content-Length: {}\r\n\r\n{body}", body.len())?;
        output.flush()
    }
}

/// None at the end of the input.
pub fn read(input: &mut impl BufRead) -> Option<Result<Message, Malformed>> {
    let length = read_headers(input)?;
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body).ok()?;
    Some(serde_json::from_slice(&body).map_err(|error| match serde_json::from_slice::<Value>(&body) {
        Ok(value) => Malformed {
            id: value["id"].clone(),
            code: ErrorCode::InvalidRequest,
            reason: "this is not a request, a response or a notification".into(),
        },
        Err(_) => Malformed { id: Value::Null, code: ErrorCode::ParseError, reason: error.to_string() },
    }))
}

/// Skips whatever precedes a usable length, which finds the next message after a badly framed one.
fn read_headers(input: &mut impl BufRead) -> Option<u64> {
    let mut length = None;
    loop {
        let mut line = Vec::new();
        input.read_until(b'\n', &mut line).ok().filter(|&count| count > 0)?;
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        if let Some((_, number)) = line.rsplit_once(LENGTH_HEADER) {
            length = number.trim().parse().ok().filter(|&length| length <= MOST_MESSAGE_BYTES);
        } else if line.trim().is_empty() && length.is_some() {
            return length;
        }
    }
}
