//! Where the designer keeps what the user has not saved.

use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

/// `protograph` in the XDG state folder.
pub fn state() -> PathBuf {
    let chosen = env::var_os("XDG_STATE_HOME")
        .map(PathBuf::from)
        .filter(|folder| folder.is_absolute());
    let base = chosen.unwrap_or_else(|| env::home_dir().unwrap_or_default().join(".local/state"));
    base.join("protograph")
}

/// Makes the folder of `file` for its owner alone: these machines are often shared.
pub fn create_parent(file: &Path) -> io::Result<()> {
    file.parent().map_or(Ok(()), |folder| {
        fs::DirBuilder::new()
            .recursive(true)
            .mode(0o700)
            .create(folder)
    })
}
