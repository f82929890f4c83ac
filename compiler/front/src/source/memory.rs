//! A model's files held in memory, as a built simulator carries them.

use super::Loader;
use std::path::Path;

/// A [`Loader`] over paths and their texts.
#[derive(Clone, Copy, Debug)]
pub struct InMemory<'a, Text>(pub &'a [(Text, Text)]);

impl<Text: AsRef<str>> Loader for InMemory<'_, Text> {
    fn text(&self, path: &Path) -> Result<String, String> {
        let wanted = path.to_string_lossy();
        let found = self.0.iter().find(|(path, _)| Path::new(path.as_ref()) == Path::new(&*wanted));
        found.map(|(_, text)| text.as_ref().to_owned()).ok_or_else(|| "no such file".into())
    }
}
