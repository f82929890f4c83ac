//! A per-user store of folders, each named by a hash of what it was made from.
//!
//! An entry is filled under another name, sealed with a hash of its files, and renamed into place. So a
//! reader needs no lock, a killed build leaves nothing that looks whole, and damage is found before use.

use super::Error;
use super::files::discard;
use raylc_files::user_cache_folder;
use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};
use std::{env, io};
use xxhash_rust::xxh3::Xxh3;

/// Past this size, the entries that have gone unused longest are removed.
const MAX_BYTES: u64 = 1 << 30;
/// An entry used this recently may be in another process's hands.
const GRACE: Duration = Duration::from_secs(600);
const SEAL: &str = "seal";
/// Everything lies in a folder of this name, so that eviction never meets a user's file.
const LAYOUT: &str = "raylc-1";

pub(super) struct Cache<'a> {
    folder: PathBuf,
    pub report: &'a dyn Fn(&str),
}

pub(super) fn key(parts: impl IntoIterator<Item = impl AsRef<[u8]>>) -> String {
    let mut hash = Xxh3::new();
    for part in parts {
        hash.update(&part.as_ref().len().to_le_bytes());
        hash.update(part.as_ref());
    }
    format!("{:032x}", hash.digest128())
}

impl<'a> Cache<'a> {
    pub fn of_user(report: &'a dyn Fn(&str)) -> Self {
        Self { folder: user_cache_folder().join(LAYOUT), report }
    }

    /// A cache among the temporary files, if one can be had that no other user can write to.
    pub fn temporary(report: &'a dyn Fn(&str)) -> Option<Self> {
        #[cfg(unix)]
        let folder = {
            use std::os::unix::fs::{DirBuilderExt, MetadataExt};
            let user = tempfile::tempfile().ok()?.metadata().ok()?.uid();
            let folder = env::temp_dir().join(format!("raylc-cache-{user}"));
            let _ = fs::DirBuilder::new().mode(0o700).create(&folder);
            let found = fs::symlink_metadata(&folder).ok()?;
            (found.is_dir() && found.uid() == user && found.mode() & 0o077 == 0).then_some(folder)?
        };
        #[cfg(not(unix))]
        let folder = env::temp_dir().join("raylc-cache");
        Some(Self { folder: std::path::absolute(folder).ok()?.join(LAYOUT), report })
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    pub fn intact(&self, name: &str) -> Option<PathBuf> {
        Some(self.folder.join(name)).filter(|entry| is_intact(entry))
    }

    /// Without the cost of looking for damage.
    pub fn seems_to_have(&self, name: &str) -> bool {
        self.folder.join(name).join(SEAL).is_file()
    }

    /// The folder of an intact entry, which `fill` makes if there is none.
    pub fn entry(&self, name: &str, fill: impl FnOnce(&Path) -> Result<(), Error>) -> Result<PathBuf, Error> {
        let entry = self.folder.join(name);
        if is_intact(&entry) {
            return Ok(entry);
        }
        // Entries share locks by their kind and the first digits of their key, which bounds the lock files.
        let _lock = self.lock(&name[..name.find('-').map_or(name.len(), |dash| dash + 3)])?;
        if is_intact(&entry) {
            return Ok(entry);
        }
        let staging = tempfile::Builder::new().prefix("staging-").tempdir_in(&self.folder);
        let staging = staging.map_err(Error::writing(&self.folder))?;
        fill(staging.path())?;
        let sealed = seal_of(staging.path()).and_then(|seal| fs::write(staging.path().join(SEAL), seal));
        discard(&entry);
        sealed.and_then(|()| fs::rename(staging.path(), &entry)).map_err(Error::writing(&entry))?;
        self.evict(MAX_BYTES);
        Ok(entry)
    }

    /// Held until the file is dropped, or the process dies.
    pub fn lock(&self, name: &str) -> Result<File, Error> {
        let folder = self.folder.join("locks");
        fs::create_dir_all(&folder).map_err(Error::writing(&self.folder))?;
        let file = File::create(folder.join(name)).map_err(Error::writing(&self.folder))?;
        // A file system without locks costs only repeated work.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            (self.report)("Waiting for another raylc to finish its build");
            file.lock().map_err(Error::writing(&folder))?;
        }
        Ok(file)
    }

    fn evict(&self, max_bytes: u64) {
        let paths = listing(&self.folder).filter(|path| !path.ends_with("locks"));
        let mut entries: Vec<_> = paths.map(|path| (idle_time(&path), size(&path), path)).collect();
        entries.sort();
        let mut total = 0;
        for (idle, size, path) in entries {
            total += size;
            if total > max_bytes && idle > GRACE {
                discard(&path);
            }
        }
    }
}

fn listing(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path())
}

fn seal_of(folder: &Path) -> io::Result<String> {
    let mut files: Vec<_> = listing(folder).filter(|path| !path.ends_with(SEAL)).collect();
    files.sort();
    let describe = |path: &PathBuf| {
        let permissions = format!("{}", is_executable(&fs::metadata(path)?));
        Ok(key([
            path.file_name().unwrap_or_default().as_encoded_bytes(),
            permissions.as_bytes(),
            &fs::read(path)?,
        ]))
    };
    Ok(key(files.iter().map(describe).collect::<io::Result<Vec<_>>>()?))
}

fn is_executable(file: &fs::Metadata) -> bool {
    cfg_select! {
        unix => { std::os::unix::fs::MetadataExt::mode(file) & 0o100 != 0 }
        _ => { file.is_file() }
    }
}

/// Also records the use, where the cache can be written to.
fn is_intact(entry: &Path) -> bool {
    let seal = entry.join(SEAL);
    let _ = File::options().write(true).open(&seal).and_then(|seal| seal.set_modified(SystemTime::now()));
    fs::read_to_string(seal).is_ok_and(|sealed| seal_of(entry).is_ok_and(|actual| actual == sealed))
}

fn idle_time(entry: &Path) -> Duration {
    let used =
        fs::metadata(entry.join(SEAL)).or_else(|_| fs::metadata(entry)).and_then(|file| file.modified());
    used.ok().and_then(|used| used.elapsed().ok()).unwrap_or_default()
}

fn size(path: &Path) -> u64 {
    match fs::symlink_metadata(path) {
        Ok(folder) if folder.is_dir() => listing(path).map(|inner| size(&inner)).sum(),
        other => other.map_or(0, |file| file.len()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::cell::Cell;

    fn fill(folder: &Path) -> Result<(), Error> {
        fs::write(folder.join("file"), [7; 1000]).map_err(Error::writing(folder))
    }

    #[test]
    fn an_entry_is_made_once_and_again_only_if_damaged() {
        let folder = tempfile::tempdir().unwrap();
        let cache = Cache { folder: folder.path().into(), report: &|_| {} };
        let fills = Cell::new(0);
        let fetch =
            || cache.entry("model-abc", |folder| fill(folder).inspect(|()| fills.update(|n| n + 1))).unwrap();
        assert!(
            cache.entry("model-abc", |folder| fill(folder).and(Err(Error::Other("failed".into())))).is_err()
        );
        assert_eq!((fetch(), fills.get()), (fetch(), 1));
        fs::write(fetch().join("file"), [8; 1000]).unwrap();
        assert_eq!((fs::read(fetch().join("file")).unwrap(), fills.get()), (vec![7; 1000], 2));
    }

    #[test]
    fn eviction_takes_the_longest_unused_and_spares_the_recent() {
        let folder = tempfile::tempdir().unwrap();
        let cache = Cache { folder: folder.path().into(), report: &|_| {} };
        let entries = [0, 2, 3].map(|age| {
            let entry = cache.entry(&format!("model-0{age}"), fill).unwrap();
            let seal = File::options().write(true).open(entry.join(SEAL)).unwrap();
            seal.set_modified(SystemTime::now() - GRACE * age).unwrap();
            entry
        });
        for (max_bytes, kept) in [(2500, [true, true, false]), (0, [true, false, false])] {
            cache.evict(max_bytes);
            assert_eq!(entries.each_ref().map(|entry| entry.exists()), kept);
        }
    }
}
