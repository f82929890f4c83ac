//! The open buffers, and what the checker made of each.

use super::paths;
use super::positions::{offset_of, range_of, with_line_feeds};
use lsp_types::{
    DidChangeTextDocumentParams, DidCloseTextDocumentParams, DidOpenTextDocumentParams, Location, Uri,
};
use raylc_files::Disk;
use raylc_front::Checked;
use raylc_front::source::{Loader, SourceFile};
use raylc_grammar::Span;
use serde_json::Value;
use std::collections::{BTreeMap, BTreeSet, HashMap, VecDeque};
use std::path::{Path, PathBuf};

/// Bounds the search for models that import a file, should the workspace be a whole disk.
const MOST_FOLDERS: usize = 5000;

pub struct Document {
    pub uri: Uri,
    pub version: i32,
    pub text: String,
    pub has_crlf: bool,
}

pub struct Analysis {
    pub checked: Checked,
    /// The imports and data that it asked for, found or not.
    inputs: Vec<PathBuf>,
}

impl Analysis {
    pub fn file(&self, path: &Path) -> Option<&SourceFile> {
        self.checked.sources.files().iter().find(|file| paths::of_source(file) == path)
    }
}

/// Texts that stand in for both buffers and files, to try an edit out.
pub type Drafts = HashMap<PathBuf, String>;

#[derive(Default)]
pub struct Workspace {
    pub documents: BTreeMap<PathBuf, Document>,
    analyses: BTreeMap<PathBuf, Analysis>,
    stale: BTreeSet<PathBuf>,
    folders: Vec<PathBuf>,
}

struct Buffers<'a> {
    workspace: &'a Workspace,
    drafts: &'a Drafts,
    asked_for: std::cell::RefCell<Vec<PathBuf>>,
}

impl Loader for Buffers<'_> {
    fn text(&self, path: &Path) -> Result<String, String> {
        self.asked_for.borrow_mut().push(path.to_owned());
        match self.drafts.get(path).or(self.workspace.documents.get(path).map(|open| &open.text)) {
            Some(text) => Ok(text.clone()),
            // Reading a pipe would stall the server, or swallow its own input.
            None if path.exists() && !path.is_file() => Err("it is not an ordinary file".into()),
            None => Disk::default().text(path),
        }
    }
}

impl Workspace {
    pub fn set_folders(&mut self, initialize: &Value) {
        let listed = initialize["workspaceFolders"].as_array().into_iter().flatten();
        let uris = listed.map(|folder| &folder["uri"]).chain([&initialize["rootUri"]]);
        self.folders = uris.filter_map(|uri| Some(paths::to_path(&uri.as_str()?.parse().ok()?))).collect();
    }

    pub fn open(&mut self, params: DidOpenTextDocumentParams) {
        let lsp_types::TextDocumentItem { uri, version, text, .. } = params.text_document;
        let path = paths::to_path(&uri);
        let has_crlf = text.contains("\r\n");
        self.documents.insert(path.clone(), Document { uri, version, text: with_line_feeds(text), has_crlf });
        self.touch(path);
    }

    pub fn change(&mut self, params: DidChangeTextDocumentParams) {
        let path = paths::to_path(&params.text_document.uri);
        let Some(document) = self.documents.get_mut(&path) else { return };
        document.version = params.text_document.version;
        for change in params.content_changes {
            if change.text.contains('\n') {
                document.has_crlf = change.text.contains("\r\n");
            }
            let text = &mut document.text;
            let (start, end) = change
                .range
                .map_or((0, text.len()), |range| (offset_of(text, range.start), offset_of(text, range.end)));
            text.replace_range(start.min(end)..start.max(end), &with_line_feeds(change.text));
        }
        self.touch(path);
    }

    pub fn close(&mut self, params: DidCloseTextDocumentParams) {
        let path = paths::to_path(&params.text_document.uri);
        self.documents.remove(&path);
        self.touch(path);
    }

    pub fn reread_disk(&mut self) {
        self.mark_readers(|documents, input| !documents.contains_key(input));
    }

    fn touch(&mut self, path: PathBuf) {
        self.mark_readers(|_, input| input == path);
        self.stale.insert(path);
    }

    fn mark_readers(&mut self, has_changed: impl Fn(&BTreeMap<PathBuf, Document>, &Path) -> bool) {
        for (path, analysis) in &self.analyses {
            if analysis.inputs.iter().any(|input| has_changed(&self.documents, input)) {
                self.stale.insert(path.clone());
            }
        }
    }

    pub fn take_stale(&mut self) -> BTreeSet<PathBuf> {
        std::mem::take(&mut self.stale)
    }

    pub fn analyse(&self, path: &Path, drafts: &Drafts) -> Option<Analysis> {
        let buffers = Buffers { workspace: self, drafts, asked_for: Default::default() };
        let checked = raylc_front::check(path, buffers.text(path).ok()?, &buffers, &[]);
        Some(Analysis { checked, inputs: buffers.asked_for.into_inner() })
    }

    pub fn analyse_open(&self, path: &Path) -> Option<Analysis> {
        self.documents.get(path).and_then(|_| self.analyse(path, &Drafts::new()))
    }

    pub fn replace_analysis(&mut self, path: &Path, analysis: Option<Analysis>) -> Option<Analysis> {
        match analysis {
            Some(analysis) => self.analyses.insert(path.to_owned(), analysis),
            None => self.analyses.remove(path),
        }
    }

    /// The open files that are not just a part of another. A part may use names that only the whole declares.
    pub fn models(&self) -> impl Iterator<Item = &Analysis> {
        let is_part = |path: &Path, own: &Analysis| {
            self.analyses.iter().any(|(other, whole)| whole.file(path).is_some() && own.file(other).is_none())
        };
        self.analyses.iter().filter(move |(path, own)| !is_part(path, own)).map(|(_, analysis)| analysis)
    }

    /// A file, and the model as part of which it is understood.
    pub fn view(&self, uri: &Uri) -> Option<(&Checked, &SourceFile)> {
        let path = paths::to_path(uri);
        self.models().find_map(|model| Some((&model.checked, model.file(&path)?)))
    }

    /// The models that are not open but import something: those in the workspace, or else beside `near`.
    pub fn closed_importers(&self, near: &Path) -> Vec<Analysis> {
        let mut waiting: VecDeque<PathBuf> = self.folders.iter().cloned().collect();
        let mut seen = BTreeSet::new();
        let mut files = BTreeSet::new();
        files.extend(near.parent().into_iter().flat_map(paths::models_and_folders).map(|(path, _)| path));
        while let Some(folder) = waiting.pop_front().filter(|_| seen.len() < MOST_FOLDERS) {
            if seen.insert(folder.clone()) {
                for (path, is_folder) in paths::models_and_folders(&folder) {
                    if is_folder {
                        waiting.push_back(path);
                    } else {
                        files.insert(path);
                    }
                }
            }
        }
        let imports = |path: &Path| Disk::default().text(path).is_ok_and(|text| text.contains("import"));
        files.retain(|path| !self.documents.contains_key(path) && path.is_file() && imports(path));
        files.iter().filter_map(|path| self.analyse(path, &Drafts::new())).collect()
    }

    /// An open file keeps the spelling that the editor gave it.
    pub fn uri_of(&self, path: &Path) -> Uri {
        self.documents.get(path).map_or_else(|| paths::to_uri(path), |open| open.uri.clone())
    }

    pub fn locate(&self, checked: &Checked, span: Span) -> Result<Location, String> {
        let file = checked.sources.file_of(span);
        paths::copy_if_built_in(file)?;
        Ok(Location::new(self.uri_of(&paths::of_source(file)), range_of(file, span)))
    }
}
