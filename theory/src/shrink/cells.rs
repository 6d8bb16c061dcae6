//! Gives each register its cells of the ring, and writes the operations on them.

use super::codec::{self, Codec, WORD_BITS};
use super::objects::Objects;
use super::registers::{Memory, has_several_arrays, is_in_array};
use crate::Refusal;
use crate::text::{Flat, Template, figure, indented};
use regc_compiler::ir::{AccessKind, GlobalId};

/// The bounds of the parameters `cells` and `words` of `std.ring_register`.
const MOST_CELLS: usize = 4096;
const MOST_WORDS: u64 = 4096;

pub struct Cells {
    /// What the ring and the packing module are called.
    pub name: String,
    packing: String,
    objects: Objects,
    /// Cells given out so far, and the most bits in one.
    cells: usize,
    bits: u64,
}

const CODEC: &str = "
// A cell of the ring starts at 0, so a first bit tells whether it has been written.
fn $pack(value: $Value) -> $ring.Value {
    $packing.put(1, 1);
$puts    $packing.finish()
}

fn $unpack(words: $ring.Value) -> $Value {
    $packing.open(words);
    if $packing.take(1) == 0 { return $INITIAL; }
$takes}
";

impl Cells {
    pub fn new(flat: &mut Flat, objects: Objects) -> Self {
        Self {
            name: flat.names.fresh("ring"),
            packing: flat.names.fresh("packing"),
            objects,
            cells: 0,
            bits: 1,
        }
    }

    /// The `use` items for the cells that have been given out.
    pub fn modules(&self, n: usize, t: usize) -> Result<String, Refusal> {
        let Self { name, packing, bits, .. } = self;
        let (cells, words) = (self.cells.max(1), bits.div_ceil(WORD_BITS));
        if cells > MOST_CELLS || words > MOST_WORDS {
            let [cells, bits, most_cells, most_bits] =
                [cells as f64, *bits as f64, MOST_CELLS as f64, (MOST_WORDS * WORD_BITS) as f64].map(figure);
            return Err(Refusal::TooLarge(format!(
                "each process would need {cells} cells of {bits} bits, and the ring has at most {most_cells} of {most_bits}"
            )));
        }
        Ok(format!(
            "\nuse std.ring_register(n = {n}, t = {t}, cells = {cells}, words = {words}) as {name};\nuse std.parts.packing(n = {n}, words = {words}) as {packing};\n"
        ))
    }
}

impl Memory for Cells {
    fn declarations(&mut self, flat: &mut Flat, id: GlobalId, fill: &mut Template) -> String {
        let register = &flat.program.unit.globals[id];
        fill.set("ring", &self.name);
        let counter =
            counter(flat, id, self.objects.get(&id).is_some_and(|object| object.is_immediate), fill);
        if self.objects.contains_key(&id) || register.owners.is_none() {
            return counter;
        }
        let columns = register.columns.unwrap_or(1);
        let array = has_several_arrays(register)
            .then(|| fill.of(&if columns == 1 { "$array".into() } else { format!("($array) * {columns}") }));
        let terms = [
            (self.cells > 0).then(|| self.cells.to_string()),
            array,
            register.columns.map(|_| "column".into()),
        ];
        let terms: Vec<_> = terms.into_iter().flatten().collect();
        fill.set("place", if terms.is_empty() { "0".into() } else { terms.join(" + ") });
        self.cells += register.instances() * register.arrays() * columns;
        self.bits = self.bits.max(1 + codec::bits(&register.cell));
        let mut codec = Codec { flat, module: &self.packing };
        fill.set("puts", indented(&codec.put(&register.cell, "value", 1)));
        fill.set("takes", indented(&codec.take(&register.cell)));
        fill.set("packing", &self.packing);
        fill.set("pack", flat.beside(id, "pack"));
        fill.set("unpack", flat.beside(id, "unpack"));
        counter + &fill.of(CODEC)
    }

    fn body(&mut self, flat: &mut Flat, id: GlobalId, kind: AccessKind, fill: &Template) -> Option<String> {
        let register = &flat.program.unit.globals[id];
        register.owners?;
        if let Some(object) = self.objects.get(&id) {
            return object.body(flat, id, kind, fill);
        }
        Some(fill.of(&match (kind, register.columns) {
            (AccessKind::Write, _) => "$advance$ring.write_words($place, $pack(value));".into(),
            (AccessKind::Read, _) => "$unpack($ring.read_words(owner, $place))".into(),
            (AccessKind::Collect, None) => "[$unpack(words) for words in $ring.collect_words($place)]".into(),
            (AccessKind::Collect, Some(columns)) => format!(
                "let words = [$ring.collect_words($place) for column in 0..{columns}];\n[[$unpack(words[column][owner]) for column in 0..{columns}] for owner in pid]"
            ),
            _ => return None,
        }))
    }
}

/// Counts a process's writes where that matters. Sets `$advance`, the statements that begin a write, and
/// `$array`, the number of the array that the process is at.
fn counter(flat: &mut Flat, id: GlobalId, is_one_shot: bool, fill: &mut Template) -> String {
    let register = &flat.program.unit.globals[id];
    let (most, message) = match register.rounds {
        Some(rounds) => (rounds.count, "this write would begin a round past the last of `$name`"),
        None if is_one_shot && is_in_array(register) => {
            (1, "on the ring, a process takes one immediate snapshot of each `$name`")
        }
        None => {
            fill.set("advance", "");
            fill.set("array", fill.of("$own"));
            return String::new();
        }
    };
    let (name, instances, arrays) = (flat.beside(id, "round"), register.instances(), register.arrays());
    let round = if is_in_array(register) { format!("{name}[$instance]") } else { name.clone() };
    fill.set("advance", fill.of(&format!("assert {round} < {most}, \"{message}\";\n{round} += 1;\n")));
    let array = match (register.rounds, is_in_array(register)) {
        (None, _) => "$instance".into(),
        (_, true) => format!("$instance * {arrays} + {round}"),
        (_, false) => round,
    };
    fill.set("array", fill.of(&array));
    match is_in_array(register) {
        true => format!("local {name}: [0..={most}; {instances}] = [0; {instances}];\n"),
        false => format!("local {name}: 0..={most} = 0;\n"),
    }
}
