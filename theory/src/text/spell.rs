//! Types and values as a program writes them.

use regc_compiler::{Interval, Type};

/// Knows what a struct or an enum is called where the text will stand.
pub trait Spell {
    fn declared(&mut self, ty: &Type) -> String;

    fn ty(&mut self, ty: &Type) -> String {
        match ty {
            Type::Int(range) if *range != Interval::BOOL => format!("{}..={}", range.lo, range.hi),
            Type::Option(inner) if matches!(**inner, Type::Int(range) if range != Interval::BOOL) => {
                format!("({})?", self.ty(inner))
            }
            Type::Option(inner) => format!("{}?", self.ty(inner)),
            Type::Array(element, length) => format!("[{}; {length}]", self.ty(element)),
            Type::Record(tuple) if tuple.name.is_none() => {
                self::tuple(tuple.fields.iter().map(|field| self.ty(&field.ty)).collect())
            }
            Type::Record(_) | Type::Enum(_) => self.declared(ty),
            _ => ty.to_string(),
        }
    }

    /// The value that starts at the first of `words`.
    fn value(&mut self, ty: &Type, words: &[i64]) -> String {
        match ty {
            Type::Enum(def) => format!("{}.{}", self.declared(ty), def.variants[words[0] as usize]),
            Type::Option(_) if words[0] == 0 => "none".into(),
            Type::Option(inner) if matches!(**inner, Type::Option(_)) => {
                format!("some({})", self.value(inner, &words[1..]))
            }
            Type::Option(inner) => self.value(inner, &words[1..]),
            Type::Array(element, 0) => format!("[{}; 0]", self.value(element, &element.first())),
            Type::Array(element, length) => {
                let items: Vec<_> = (0..*length)
                    .map(|index| self.value(element, &words[index * element.words()..]))
                    .collect();
                match items.iter().all(|item| *item == items[0]) && *length > 3 {
                    true => format!("[{}; {length}]", items[0]),
                    false => format!("[{}]", items.join(", ")),
                }
            }
            Type::Record(record) => {
                let values =
                    record.fields.iter().map(|field| self.value(&field.ty, &words[field.offset..])).collect();
                self.record(ty, values)
            }
            _ => ty.decode(words).to_string(),
        }
    }

    /// A struct or a tuple with these expressions as its fields.
    fn record(&mut self, ty: &Type, values: Vec<String>) -> String {
        match ty {
            Type::Record(record) if record.name.is_some() => {
                let fields: Vec<_> = record
                    .fields
                    .iter()
                    .zip(values)
                    .map(|(field, value)| format!("{}: {value}", field.name))
                    .collect();
                format!("{} {{ {} }}", self.declared(ty), fields.join(", "))
            }
            _ => tuple(values),
        }
    }
}

fn tuple(parts: Vec<String>) -> String {
    format!("({}{})", parts.join(", "), if parts.len() == 1 { "," } else { "" })
}

/// An array literal with one element to a line.
pub fn rows(rows: impl IntoIterator<Item = String>) -> String {
    format!("[\n{}]", super::indented(&rows.into_iter().map(|row| row + "\n").collect::<String>()))
}
