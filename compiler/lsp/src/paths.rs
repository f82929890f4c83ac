//! Between URIs and paths, and where the built-in libraries can be read.

use lsp_types::Uri;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use raylc_files::{user_cache_folder, write_atomically};
use raylc_front::library::LIBRARIES;
use raylc_front::source::SourceFile;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

/// Named after the libraries' text, so that two versions of raylc never share a copy.
static COPIES: LazyLock<PathBuf> = LazyLock::new(|| {
    let text: String = LIBRARIES.iter().map(|library| library.1).collect();
    user_cache_folder().join(format!("library-{:016x}", xxhash_rust::xxh3::xxh3_64(text.as_bytes())))
});

/// A buffer that is in no file, such as `untitled:1`, has its URI for a name.
pub fn to_path(uri: &Uri) -> PathBuf {
    let Some(rest) = uri.as_str().strip_prefix("file:") else { return uri.as_str().into() };
    let rest = percent_decode_str(rest).decode_utf8_lossy();
    let local = rest.strip_prefix("//localhost").or(rest.strip_prefix("//"));
    match local.filter(|path| path.starts_with('/')) {
        Some(path) if cfg!(windows) => path[1..].into(),
        Some(path) => path.into(),
        None => rest.as_ref().into(),
    }
}

pub fn to_uri(path: &Path) -> Uri {
    let path = path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
    let path = utf8_percent_encode(path.trim_start_matches('/'), ESCAPED);
    format!("file:///{path}").parse().expect("every special character is escaped")
}

pub fn of_source(file: &SourceFile) -> PathBuf {
    if file.built_in { COPIES.join(&file.path).with_extension("ray") } else { file.path.clone() }
}

pub fn is_library_copy(path: &Path) -> bool {
    path.starts_with(&*COPIES)
}

/// Gives a built-in library a read-only file that any editor can open.
pub fn copy_if_built_in(file: &SourceFile) -> Result<(), String> {
    let path = of_source(file);
    if !file.built_in || fs::read_to_string(&path).is_ok_and(|text| text == file.text) {
        return Ok(());
    }
    let failure = |error| format!("cannot write {}: {error}", path.display());
    fs::create_dir_all(path.parent().unwrap_or(&COPIES)).map_err(failure)?;
    write_atomically(&path, file.text.as_bytes(), None).map_err(failure)?;
    let mut permissions = fs::metadata(&path).map_err(failure)?.permissions();
    permissions.set_readonly(true);
    fs::set_permissions(&path, permissions).map_err(failure)
}

/// What a folder holds, hidden entries aside, and whether each is a folder. Links to folders are left out.
pub fn models_and_folders(folder: &Path) -> impl Iterator<Item = (PathBuf, bool)> + use<> {
    fs::read_dir(folder).into_iter().flatten().flatten().filter_map(|entry| {
        let path = entry.path();
        let is_folder = entry.file_type().ok()?.is_dir();
        let is_wanted = is_folder || path.extension().is_some_and(|extension| extension == "ray");
        (is_wanted && !entry.file_name().to_string_lossy().starts_with('.')).then_some((path, is_folder))
    })
}
