//! The wrapping of a checkpoint: a signature, a version and a checksum, and its atomic replacement.

use crate::CheckpointFault;
use crate::wire::Decoder;
use crc32fast::Hasher;
use std::fs::{self, File, TryLockError};
use std::io::{self, BufRead, BufReader, ErrorKind, Read, Seek, Write};
use std::path::{Path, PathBuf};

const SIGNATURE: &[u8; 8] = b"abb-ckpt";

/// The versions of the format. They differ only in how the parameters are hashed.
#[derive(Clone, Copy, PartialEq)]
pub enum Version {
    First = 1,
    Current = 2,
}

impl From<io::Error> for CheckpointFault {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            ErrorKind::InvalidData | ErrorKind::UnexpectedEof => Self::Damaged,
            _ => Self::Unreadable(error),
        }
    }
}

/// The version and what follows it, once the whole file has passed its checksum; `None` if there is no file.
pub fn open(path: &Path) -> Result<Option<(Version, Decoder<impl Read>)>, CheckpointFault> {
    match fs::metadata(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
        Err(error) => return Err(error.into()),
        // Opening a pipe would wait for ever.
        Ok(metadata) if !metadata.is_file() => return Err(CheckpointFault::NotACheckpoint),
        Ok(_) => {}
    }
    let file = File::open(path)?;
    let length = file.metadata()?.len().saturating_sub(4);
    let mut body = BufReader::with_capacity(1 << 16, file).take(length);
    if !body.fill_buf()?.starts_with(SIGNATURE) {
        return Err(CheckpointFault::NotACheckpoint);
    }
    let mut checksum = Hasher::new();
    while let chunk @ [_, ..] = body.fill_buf()? {
        checksum.update(chunk);
        let length = chunk.len();
        body.consume(length);
    }
    let (mut file, mut stated) = (body.into_inner(), [0; 4]);
    file.read_exact(&mut stated)?;
    if u32::from_le_bytes(stated) != checksum.finalize() {
        return Err(CheckpointFault::Damaged);
    }
    file.rewind()?;
    let mut input = Decoder(file.take(length));
    match (input.word()?, input.word()?) {
        (_, 1) => Ok(Some((Version::First, input))),
        (_, 2) => Ok(Some((Version::Current, input))),
        (_, version) => Err(CheckpointFault::Version(version)),
    }
}

/// The next checkpoint, written beside the last one until it is whole. Its name is fixed, so that
/// killed runs leave at most one behind.
///
/// A failure is kept for [`Self::publish`], because other ranks go on sending their records.
pub struct Draft {
    path: PathBuf,
    target: PathBuf,
    file: io::Result<File>,
    checksum: Hasher,
}

fn create(path: &Path) -> io::Result<File> {
    let file = File::options().write(true).create(true).truncate(false).open(path)?;
    // Some network file systems have no locks, which must not prevent checkpoints there.
    if let Err(TryLockError::WouldBlock) = file.try_lock() {
        return Err(io::Error::new(ErrorKind::ResourceBusy, "another search is writing it"));
    }
    file.set_len(0).map(|()| file)
}

impl Draft {
    pub fn new(target: &Path) -> Self {
        // Renaming would replace a symbolic link, and not the file that it names.
        let target = fs::canonicalize(target).unwrap_or_else(|_| target.into());
        let path = match target.file_name() {
            Some(name) => target.with_file_name([name, ".partial".as_ref()].join("".as_ref())),
            None => PathBuf::new(),
        };
        let mut draft = Self { file: create(&path), path, target, checksum: Hasher::new() };
        draft.write(&[*SIGNATURE, (Version::Current as u64).to_le_bytes()].concat());
        draft
    }

    pub fn write(&mut self, bytes: &[u8]) {
        self.checksum.update(bytes);
        if let Ok(Err(error)) = self.file.as_mut().map(|file| file.write_all(bytes)) {
            // The write's error is the one to report, whether or not the space can be given back.
            let _ = fs::remove_file(&self.path);
            self.file = Err(error);
        }
    }

    /// Puts the draft in the last checkpoint's place, once all of it is on the disk.
    pub fn publish(mut self) -> io::Result<()> {
        self.write(&self.checksum.clone().finalize().to_le_bytes());
        let file = self.file?;
        if let Err(error) = file.sync_all().and_then(|()| fs::rename(&self.path, &self.target)) {
            let _ = fs::remove_file(&self.path);
            return Err(error);
        }
        // Where a directory cannot be synced, a power cut may bring back the last checkpoint.
        let directory = self.target.parent().filter(|parent| parent != &Path::new(""));
        let _ = File::open(directory.unwrap_or(Path::new("."))).and_then(|directory| directory.sync_all());
        Ok(())
    }
}
