//! A socket as timely sees it: one that never fails. timely panics on any error, so a failure is noted
//! here, for the post to find, and kept from it.

use super::{Cause, Loss, Seat, parting};
use std::io::{self, ErrorKind, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use timely::communication::allocator::zero_copy::stream::Stream;

#[derive(Clone)]
pub struct Link {
    socket: Arc<TcpStream>,
    /// Of the worker at the other end, and how many there are.
    rank: usize,
    workers: usize,
    has_read: bool,
    failure: Arc<OnceLock<Loss>>,
    sent: Arc<AtomicU64>,
}

impl Link {
    /// It fails once nothing has come for the seat's patience. What it sends is added to `sent`.
    pub fn new(socket: TcpStream, rank: usize, seat: &Seat, sent: Arc<AtomicU64>) -> io::Result<Self> {
        socket.set_nonblocking(false)?;
        socket.set_nodelay(true)?;
        socket.set_read_timeout(Some(seat.patience))?;
        socket.set_write_timeout(None)?;
        let workers = seat.hosts.count();
        Ok(Self { socket: Arc::new(socket), rank, workers, has_read: false, failure: Arc::default(), sent })
    }

    /// Set only after all that came before it has been handed to timely.
    pub fn failure(&self) -> Option<Loss> {
        self.failure.get().copied()
    }

    pub fn close(&self) {
        let _closed_already = self.socket.shutdown(Shutdown::Both);
    }
}

impl Read for Link {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (rank, is_first) = (self.rank, !std::mem::replace(&mut self.has_read, true));
        let loss = loop {
            match (&*self.socket).read(buffer).map_err(|error| error.kind()) {
                Ok(read) if is_first && let Some(loss) = parting::read(&buffer[..read], self.workers) => {
                    break loss;
                }
                Ok(read @ 1..) => return Ok(read),
                Err(ErrorKind::Interrupted) => {}
                Err(ErrorKind::WouldBlock | ErrorKind::TimedOut) => {
                    break Loss { rank, cause: Cause::Silent };
                }
                _ => break Loss { rank, cause: Cause::Died },
            }
        };
        self.failure.get_or_init(|| loss);
        // Whatever was returned now would be a panic, so the receiving thread stays here until regc ends.
        loop {
            std::thread::park();
        }
    }
}

impl Write for Link {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.sent.fetch_add(bytes.len() as u64, Relaxed);
        // Closing makes sure that nothing follows a gap, and that reading fails too.
        (&*self.socket).write_all(bytes).unwrap_or_else(|_| self.close());
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Stream for Link {
    fn try_clone(&self) -> io::Result<Self> {
        Ok(self.clone())
    }

    fn set_nonblocking(&self, _: bool) -> io::Result<()> {
        Ok(())
    }

    fn shutdown(&self, _: Shutdown) -> io::Result<()> {
        Ok(())
    }
}
