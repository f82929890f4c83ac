//! Writing a file so that a failure or a kill leaves either the old contents or the new.

use std::fs::{self, File, Permissions};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

pub type Fill<'a> = &'a mut dyn FnMut(&mut dyn Write) -> io::Result<()>;

/// A device or a pipe, which can be neither replaced nor read again.
pub fn is_stream(path: &Path) -> bool {
    path.metadata().is_ok_and(|file| !file.is_file() && !file.is_dir())
        || path.starts_with("/dev") && !path.starts_with("/dev/shm")
}

/// Replaces a file, or the file that a link leads to. Without `permissions`, one that exists keeps its
/// own. A stream is written through.
pub fn replace(path: &Path, permissions: Option<Permissions>, fill: Fill) -> io::Result<()> {
    // A folder gives its own error.
    if is_stream(path) || path.is_dir() {
        return write_to(&File::create(path)?, fill);
    }
    let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let permissions = permissions.or_else(|| Some(path.metadata().ok()?.permissions()));
    let (file, draft) = draft_beside(&path)?;
    let finish = || {
        write_to(&file, fill)?;
        if let Some(permissions) = permissions {
            file.set_permissions(permissions)?;
        }
        file.sync_data()?;
        drop(file);
        fs::rename(&draft, &path)
    };
    finish().inspect_err(|_| drop(fs::remove_file(&draft)))
}

fn write_to(file: &File, fill: Fill) -> io::Result<()> {
    let mut buffer = BufWriter::new(file);
    fill(&mut buffer)?;
    buffer.flush()
}

/// Another thread, or a process of the same number on another machine, may have taken a name.
fn draft_beside(path: &Path) -> io::Result<(File, PathBuf)> {
    let mut attempt = 0;
    loop {
        let draft = path.with_file_name(format!(".raylc-{}-{attempt}", std::process::id()));
        match File::create_new(&draft) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => attempt += 1,
            created => return Ok((created?, draft)),
        }
    }
}

#[test]
fn a_failure_leaves_the_old_contents_and_no_draft() {
    let folder = std::env::temp_dir().join(format!("raylc-atomic-{}", std::process::id()));
    fs::create_dir_all(&folder).unwrap();
    let path = folder.join("file");
    replace(&path, None, &mut |file| file.write_all(b"old")).unwrap();
    let failing = replace(&path, None, &mut |file| file.write_all(b"new").and(Err(ErrorKind::Other.into())));
    assert!(failing.is_err());
    assert_eq!(fs::read(&path).unwrap(), b"old");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    fs::remove_dir_all(folder).unwrap();
}
