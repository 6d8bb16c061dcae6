//! The states that have been found, and the two ways of adding to them.
//!
//! They lie in layers by rank. A breadth-first search has a single layer that it never drops. A layer
//! starts as one table, which one thread fills directly. When threads fill it in batches it is split into
//! shards, each behind a lock of its own.

use super::counts::Counts;
use super::limits::{Ledger, Limit};
use super::store::Level;
use super::table::{Shape, Table, Width};
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard};

/// Entries that go to a shard at once.
const BATCH: usize = 256;
/// How many entries ahead a batch prefetches.
const LOOKAHEAD: usize = 16;
/// Layers that one thread keeps batches for.
const OPEN_LAYERS: usize = 24;

type Shards<'a, W> = Arc<[Mutex<Table<'a, W>>]>;

enum Layer<'a, W> {
    Whole(Table<'a, W>),
    Sharded(Shards<'a, W>),
}

/// What adding a state involves.
#[derive(Clone, Copy)]
pub struct Rules<'a, W> {
    pub shape: Shape<W>,
    pub counts: Counts,
    /// New states are also listed, to be the next level.
    pub breadth_first: bool,
    /// A power of two.
    pub shards: usize,
    pub ledger: &'a Ledger<'a>,
}

impl<'a, W: Width> Rules<'a, W> {
    #[inline(always)]
    fn add(
        &self,
        table: &mut Table<'a, W>,
        entry: &[u64],
        hash: u64,
        fresh: &mut Level<'a>,
    ) -> Result<(), Limit> {
        let (is_new, counts) = table.entry(entry, hash);
        self.counts.merge(counts, &entry[self.shape.width.words()..]);
        if is_new && self.breadth_first {
            fresh.push(&entry[..self.shape.width.words()], self.ledger)
        } else {
            Ok(())
        }
    }

    #[inline(always)]
    fn shard(&self, hash: u64) -> usize {
        hash as usize & (self.shards - 1)
    }
}

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().expect("no worker panics")
}

pub struct Layers<'a, W> {
    pub rules: Rules<'a, W>,
    by_rank: BTreeMap<u64, Layer<'a, W>>,
}

impl<'a, W: Width> Layers<'a, W> {
    pub fn new(rules: Rules<'a, W>) -> Self {
        Self { rules, by_rank: BTreeMap::new() }
    }

    #[inline(always)]
    pub fn add(&mut self, rank: u64, entry: &[u64], fresh: &mut Level<'a>) -> Result<(), Limit> {
        let (rules, hash) = (&self.rules, self.rules.shape.hash(entry));
        let mut add =
            |table: &mut Table<'a, W>| table.reserve(1).and_then(|()| rules.add(table, entry, hash, fresh));
        match self.by_rank.get_mut(&rank) {
            Some(Layer::Whole(table)) => add(table),
            Some(Layer::Sharded(shards)) => add(&mut lock(&shards[rules.shard(hash)])),
            None => {
                let mut table = Table::new(rules.shape, 6, rules.ledger)?;
                add(&mut table).map(|()| _ = self.by_rank.insert(rank, Layer::Whole(table)))
            }
        }
    }

    fn shards(&mut self, rank: u64) -> Result<Shards<'a, W>, Limit> {
        let Rules { shape, shards, ledger, .. } = self.rules;
        let old = match self.by_rank.get(&rank) {
            Some(Layer::Sharded(shards)) => return Ok(shards.clone()),
            Some(Layer::Whole(table)) => Some(table),
            None => None,
        };
        let expected = old.map_or(0, Table::len) / shards + 6;
        let mut tables =
            (0..shards).map(|_| Table::new(shape, 2 * expected, ledger)).collect::<Result<Vec<_>, _>>()?;
        for entry in old.into_iter().flat_map(Table::entries) {
            let table = &mut tables[self.rules.shard(shape.hash(entry))];
            table.reserve(1)?;
            table.copy_in(entry);
        }
        let shards: Shards<W> = tables.into_iter().map(Mutex::new).collect();
        self.by_rank.insert(rank, Layer::Sharded(shards.clone()));
        Ok(shards)
    }

    /// Takes out the layer of the lowest rank.
    pub fn pop(&mut self) -> Result<Option<(u64, Level<'a>)>, Limit> {
        let Some((rank, layer)) = self.by_rank.pop_first() else { return Ok(None) };
        let mut level = Level::default();
        let mut adopt = |table: Table<'a, W>| {
            let states = table.len();
            level.adopt(table.into_block(), states);
        };
        match layer {
            Layer::Whole(table) => adopt(table),
            Layer::Sharded(shards) => {
                for shard in shards.iter() {
                    adopt(std::mem::replace(
                        &mut lock(shard),
                        Table::new(self.rules.shape, 0, self.rules.ledger)?,
                    ));
                }
            }
        }
        Ok(Some((rank, level)))
    }
}

/// One thread's states on their way to the shards.
pub struct Outbox<'a, 'b, W> {
    layers: &'b Mutex<&'b mut Layers<'a, W>>,
    rules: Rules<'a, W>,
    open: Vec<Destination<'a, W>>,
    pub fresh: Level<'a>,
}

struct Destination<'a, W> {
    rank: u64,
    shards: Shards<'a, W>,
    /// A batch for each shard, and how many entries are in each.
    batches: super::block::Block<'a>,
    filled: Vec<usize>,
}

impl<'a, 'b, W: Width> Outbox<'a, 'b, W> {
    pub fn new(layers: &'b Mutex<&'b mut Layers<'a, W>>) -> Self {
        Self { layers, rules: lock(layers).rules, open: Vec::new(), fresh: Level::default() }
    }

    /// Wide states go in smaller batches, so that the batches stay in the cache.
    #[inline(always)]
    fn batch(&self) -> usize {
        if self.rules.shape.width.words() <= 8 { BATCH } else { LOOKAHEAD }
    }

    #[inline(always)]
    pub fn add(&mut self, rank: u64, key: &[u64], counts: &[u64]) -> Result<(), Limit> {
        let index = match self.open.iter().position(|destination| destination.rank == rank) {
            Some(index) => index,
            None => self.open(rank)?,
        };
        let (shape, batch) = (self.rules.shape, self.batch());
        let (shard, destination) = (self.rules.shard(shape.hash(key)), &mut self.open[index]);
        let entry = &mut destination.batches[(shard * batch + destination.filled[shard]) * shape.stride()..];
        let (to_key, to_counts) = entry.split_at_mut(shape.width.words());
        to_key.copy_from_slice(&key[..shape.width.words()]);
        to_counts.iter_mut().zip(counts).for_each(|(to, from)| *to = *from);
        destination.filled[shard] += 1;
        if destination.filled[shard] == batch { self.deliver(index, shard) } else { Ok(()) }
    }

    #[cold]
    fn open(&mut self, rank: u64) -> Result<usize, Limit> {
        if self.open.len() == OPEN_LAYERS {
            self.flush()?;
        }
        let batches = super::block::Block::new(
            self.rules.shards * self.batch() * self.rules.shape.stride(),
            self.rules.ledger,
        )?;
        self.open.push(Destination {
            rank,
            shards: lock(self.layers).shards(rank)?,
            batches,
            filled: vec![0; self.rules.shards],
        });
        Ok(self.open.len() - 1)
    }

    #[inline(never)]
    fn deliver(&mut self, index: usize, shard: usize) -> Result<(), Limit> {
        let (rules, batch, destination) = (self.rules, self.batch(), &mut self.open[index]);
        let (count, stride) = (std::mem::take(&mut destination.filled[shard]), rules.shape.stride());
        let entries = destination.batches[shard * batch * stride..][..count * stride].chunks_exact(stride);
        let mut hashes = [0; BATCH + LOOKAHEAD];
        hashes.iter_mut().zip(entries.clone()).for_each(|(hash, entry)| *hash = rules.shape.hash(entry));
        let mut table = lock(&destination.shards[shard]);
        table.reserve(count)?;
        hashes[..LOOKAHEAD].iter().for_each(|&hash| table.prefetch(hash));
        for (at, entry) in entries.enumerate() {
            table.prefetch(hashes[at + LOOKAHEAD]);
            rules.add(&mut table, entry, hashes[at], &mut self.fresh)?;
        }
        Ok(())
    }

    pub fn flush(&mut self) -> Result<(), Limit> {
        for index in 0..self.open.len() {
            for shard in 0..self.rules.shards {
                if self.open[index].filled[shard] > 0 {
                    self.deliver(index, shard)?;
                }
            }
        }
        self.open.clear();
        Ok(())
    }
}
