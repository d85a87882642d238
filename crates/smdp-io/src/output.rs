//! Files that are written whole or not at all.

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::Error;

/// A place to write to, checked before the work that fills it begins.
#[derive(Debug)]
pub struct OutputFile {
    path: PathBuf,
}

impl OutputFile {
    /// Checks that `path` can be written, and leaves what is there untouched.
    ///
    /// # Errors
    /// If it cannot, or it is one of the `protected` files, such as the model itself.
    pub fn new(path: &Path, protected: &[&Path]) -> Result<Self, Error> {
        // Following links makes the write go to their target, and shows two names of one file.
        let resolve = |path: &Path| {
            fs::canonicalize(path)
                .or_else(|_| std::path::absolute(path))
                .unwrap_or_else(|_| path.to_owned())
        };
        let output = Self { path: if path.is_file() { resolve(path) } else { path.to_owned() } };
        if protected.iter().any(|&other| resolve(other) == resolve(path)) {
            return Err(Error::in_file(
                path,
                "this file is already in use here, and would be overwritten; choose another name",
            ));
        }
        if path.is_dir() {
            return Err(Error::in_file(path, "this is a folder; name a file"));
        }
        if !output.is_stream() {
            output.draft().map_err(|error| {
                Error::in_file(
                    path,
                    match error.kind() {
                        io::ErrorKind::NotFound => {
                            "cannot write there: the folder does not exist".to_owned()
                        }
                        kind => format!("cannot write there: {kind}"),
                    },
                )
            })?;
        }
        Ok(output)
    }

    /// Writes a draft beside the file, and puts it in the file's place once it is complete.
    ///
    /// # Errors
    /// If `fill` or the disk fails. The old file is then as it was.
    pub fn write(&self, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Error> {
        let fill = |file: &fs::File| {
            let mut buffered = BufWriter::new(file);
            fill(&mut buffered).and_then(|()| buffered.flush())
        };
        let write = || {
            if self.is_stream() {
                return fill(&fs::OpenOptions::new().write(true).open(&self.path)?);
            }
            let draft = self.draft()?;
            fill(draft.as_file())?;
            if let Ok(old) = fs::metadata(&self.path) {
                draft.as_file().set_permissions(old.permissions())?;
            }
            draft.as_file().sync_all()?;
            draft.persist(&self.path).map(drop).map_err(|failure| failure.error)
        };
        write().map_err(|error| Error::in_file(&self.path, format!("cannot write it: {error}")))
    }

    /// A pipe or a device, which cannot be replaced.
    fn is_stream(&self) -> bool {
        self.path.exists() && !self.path.is_file()
    }

    fn draft(&self) -> io::Result<NamedTempFile> {
        let folder = self
            .path
            .parent()
            .filter(|folder| !folder.as_os_str().is_empty())
            .unwrap_or(Path::new("."));
        // Made as any new file is, since a temporary file's own permissions are private.
        tempfile::Builder::new().prefix(".smdp-").make_in(folder, |path| fs::File::create_new(path))
    }
}
