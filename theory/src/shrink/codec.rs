//! Code that packs a value of any type into words with `std.parts.packing`, and takes it out again.

use crate::text::{Flat, Spell, indented};
use regc_compiler::{Interval, Type};

/// Bits in one word of the ring's cells.
pub const WORD_BITS: u64 = 63;
/// Half of an integer that takes all 64 bits is moved up by this, so that it is never negative.
const HALF_OFFSET: &str = "2 ** 62";

pub struct Codec<'a, 'p> {
    pub flat: &'a mut Flat<'p>,
    /// The name of the packing module.
    pub module: &'a str,
}

/// The most bits that a value takes.
pub fn bits(ty: &Type) -> u64 {
    match ty {
        Type::Option(inner) => 1 + bits(inner),
        Type::Array(element, length) => bits(element) * *length as u64,
        Type::Record(record) => record.fields.iter().map(|field| bits(&field.ty)).sum(),
        _ => ty.scalar().map_or(0, Interval::bits).into(),
    }
}

impl Codec<'_, '_> {
    /// Statements that put the value of an expression. `depth` keeps the names of nested variables apart.
    pub fn put(&mut self, ty: &Type, value: &str, depth: usize) -> String {
        let (module, part, width) = (self.module, format!("part{depth}"), bits(ty));
        let put = |value: &str, width: u64| format!("{module}.put({value}, {width});\n");
        match ty {
            _ if width == 0 => String::new(),
            Type::Bool => put(&format!("{value} as bit"), 1),
            Type::Int(_) if width > WORD_BITS => {
                put(&format!("{value} & 1"), 1) + &put(&format!("({value} >> 1) + {HALF_OFFSET}"), WORD_BITS)
            }
            Type::Int(Interval { lo: 0, .. }) => put(value, width),
            Type::Int(range) => put(&format!("{value} - {}", range.lo), width),
            Type::Enum(def) => put(
                &format!(
                    "min(index for index in 0..{} if {}[index] == {value})",
                    def.variants.len(),
                    self.variants(ty)
                ),
                width,
            ),
            Type::Option(inner) => {
                let contents = indented(&self.put(inner, &part, depth + 1));
                put(&format!("({value} != none) as bit"), 1)
                    + &format!("if let {part} = {value} {{\n{contents}}}\n")
            }
            Type::Array(element, _) => {
                format!("for {part} in {value} {{\n{}}}\n", indented(&self.put(element, &part, depth + 1)))
            }
            Type::Record(record) => record
                .fields
                .iter()
                .map(|field| self.put(&field.ty, &format!("{value}.{}", field.name), depth))
                .collect(),
            Type::Invalid | Type::Never => unreachable!("these take no bits"),
        }
    }

    /// An expression that takes a value, in the order in which [`Codec::put`] put it.
    pub fn take(&mut self, ty: &Type) -> String {
        let (module, width) = (self.module, bits(ty));
        let take = |width: u64| format!("{module}.take({width})");
        match ty {
            _ if width == 0 => self.flat.value(ty, &ty.first()),
            Type::Bool => format!("{} == 1", take(1)),
            Type::Int(_) if width > WORD_BITS => {
                format!("{} + 2 * ({} - {HALF_OFFSET})", take(1), take(WORD_BITS))
            }
            Type::Int(Interval { lo: 0, .. }) => take(width),
            Type::Int(range) => format!("{} + {}", take(width), range.lo),
            Type::Enum(_) => format!("{}[{}]", self.variants(ty), take(width)),
            Type::Option(inner) => format!(
                "if {} == 1 {{\n{}}} else {{\n    none\n}}",
                take(1),
                indented(&format!("some({})", self.take(inner)))
            ),
            Type::Array(element, length) => format!("[{} for _ in 0..{length}]", self.take(element)),
            Type::Record(record) => {
                let fields = record.fields.iter().map(|field| self.take(&field.ty)).collect();
                self.flat.record(ty, fields)
            }
            Type::Invalid | Type::Never => unreachable!("these take no bits"),
        }
    }

    /// An array of all the values of an enum.
    fn variants(&mut self, ty: &Type) -> String {
        let last = ty.scalar().map_or(0, |range| range.hi);
        format!("[{}]", (0..=last).map(|index| self.flat.value(ty, &[index])).collect::<Vec<_>>().join(", "))
    }
}
