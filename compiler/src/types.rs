//! Types, and how their values lie in memory.
//!
//! A value is a row of 64-bit words: one for each integer, boolean or enum, and one before an option's
//! contents that is 1 when they are present. The contents of `none` are all zero, so equal values have
//! equal words.

use crate::Interval;
use std::fmt;
use std::sync::Arc;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Type {
    /// Stands in after an error and agrees with everything, so that one mistake gives one message.
    Invalid,
    /// Has no values: the type of code that never finishes, and of the contents of a bare `none`.
    Never,
    Bool,
    Int(Interval),
    Enum(Arc<Enum>),
    Option(Arc<Type>),
    Array(Arc<Type>, usize),
    Record(Arc<Record>),
}

/// Enums and structs with the same name and members are the same type, whichever file declares them.
#[derive(Debug, PartialEq, Eq)]
pub struct Enum {
    pub name: String,
    pub variants: Vec<String>,
}

/// A struct, or a tuple when it has no name.
#[derive(Debug, PartialEq, Eq)]
pub struct Record {
    pub name: Option<String>,
    pub fields: Vec<Field>,
    words: usize,
    depth: usize,
    parts: usize,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Field {
    pub name: String,
    pub ty: Type,
    /// Words before this field.
    pub offset: usize,
}

impl Type {
    pub const INT: Self = Self::Int(Interval::ALL);

    pub fn unit() -> Self {
        Self::tuple([])
    }

    pub fn option(inner: Self) -> Self {
        if inner == Self::Invalid { inner } else { Self::Option(Arc::new(inner)) }
    }

    pub fn array(element: Self, length: usize) -> Self {
        if element == Self::Invalid { element } else { Self::Array(Arc::new(element), length) }
    }

    pub fn tuple(types: impl IntoIterator<Item = Self>) -> Self {
        Self::record(None, types.into_iter().enumerate().map(|(i, ty)| (i.to_string(), ty)))
    }

    pub fn record(name: Option<String>, members: impl IntoIterator<Item = (String, Self)>) -> Self {
        let mut record = Record { name, fields: Vec::new(), words: 0, depth: 1, parts: 1 };
        for (name, ty) in members {
            if ty == Self::Invalid {
                return ty;
            }
            let offset = record.words;
            record.words = offset.saturating_add(ty.words());
            record.depth = record.depth.max(ty.depth() + 1);
            record.parts = record.parts.saturating_add(ty.parts());
            record.fields.push(Field { name, ty, offset });
        }
        Self::Record(Arc::new(record))
    }

    pub fn is_unit(&self) -> bool {
        matches!(self, Self::Record(record) if record.name.is_none() && record.fields.is_empty())
    }

    pub fn words(&self) -> usize {
        match self {
            Self::Invalid | Self::Never => 0,
            Self::Bool | Self::Int(_) | Self::Enum(_) => 1,
            Self::Option(inner) => inner.words().saturating_add(1),
            Self::Array(element, length) => element.words().saturating_mul(*length),
            Self::Record(record) => record.words,
        }
    }

    pub(crate) fn depth(&self) -> usize {
        match self {
            Self::Option(inner) | Self::Array(inner, _) => inner.depth() + 1,
            Self::Record(record) => record.depth,
            _ => 0,
        }
    }

    /// A bound on the work of walking a value, which counts the parts that take no words too.
    pub(crate) fn parts(&self) -> usize {
        match self {
            Self::Option(inner) => inner.parts().saturating_add(1),
            Self::Array(element, length) => element.parts().saturating_mul((*length).max(1)),
            Self::Record(record) => record.parts,
            _ => 1,
        }
    }

    /// The words of a boolean, an integer or an enum.
    pub fn scalar(&self) -> Option<Interval> {
        match self {
            Self::Bool => Some(Interval::BOOL),
            Self::Int(range) => Some(*range),
            Self::Enum(def) => Some(Interval::below(def.variants.len())),
            _ => None,
        }
    }

    /// The same type with no bounds on its integers. Structs keep the bounds they declare.
    pub(crate) fn unbounded(&self) -> Self {
        match self {
            Self::Int(_) => Self::INT,
            Self::Option(inner) => Self::option(inner.unbounded()),
            Self::Array(element, length) => Self::array(element.unbounded(), *length),
            Self::Record(tuple) if tuple.name.is_none() => {
                Self::tuple(tuple.fields.iter().map(|f| f.ty.unbounded()))
            }
            _ => self.clone(),
        }
    }

    pub(crate) fn mentions_never(&self) -> bool {
        match self {
            Self::Option(inner) | Self::Array(inner, _) => inner.mentions_never(),
            Self::Record(record) => record.fields.iter().any(|field| field.ty.mentions_never()),
            _ => *self == Self::Never,
        }
    }

    /// How many options enclose the value, and whether they end in a bare `none`.
    fn optionality(&self) -> (usize, bool) {
        match self {
            Self::Option(inner) => {
                let (depth, open) = inner.optionality();
                (depth + 1, open)
            }
            _ => (0, *self == Self::Never),
        }
    }

    /// Whether a value of this type becomes a `wanted` by being put into an option.
    pub(crate) fn wraps_into(&self, wanted: &Self) -> bool {
        let (depth, open) = self.optionality();
        matches!(wanted, Self::Option(_)) && (depth == 0 || (!open && depth < wanted.optionality().0))
    }

    /// The least type, bounds aside, that values of both types can stand for.
    pub(crate) fn common(&self, other: &Self) -> Option<Self> {
        Some(match (self, other) {
            (Self::Invalid, _) | (_, Self::Invalid) => Self::Invalid,
            (Self::Never, ty) | (ty, Self::Never) => ty.unbounded(),
            (Self::Int(_), Self::Int(_)) => Self::INT,
            (plain, Self::Option(inner)) if plain.wraps_into(other) => Self::option(plain.common(inner)?),
            (Self::Option(inner), plain) if plain.wraps_into(self) => Self::option(plain.common(inner)?),
            (Self::Option(a), Self::Option(b)) => Self::option(a.common(b)?),
            (Self::Array(a, n), Self::Array(b, m)) if n == m => Self::array(a.common(b)?, *n),
            (Self::Record(a), Self::Record(b)) if a.is_tuple_like(b) => {
                let pairs = a.fields.iter().zip(&b.fields);
                Self::tuple(pairs.map(|(a, b)| a.ty.common(&b.ty)).collect::<Option<Vec<_>>>()?)
            }
            _ if self == other => self.clone(),
            _ => return None,
        })
    }

    /// Whether a value of this type may stand where a `wanted` is, bounds aside.
    pub(crate) fn stands_for(&self, wanted: &Self) -> bool {
        self.common(wanted).is_some_and(|common| common == Self::Invalid || common == wanted.unbounded())
    }

    /// The range of each word.
    pub fn leaves(&self) -> Vec<Interval> {
        crate::ranges::Fact::of(self).leaves(self)
    }

    /// What to call a value of this type when bounds are beside the point.
    pub(crate) fn describe(&self) -> String {
        match self {
            Self::Int(_) => "an integer".into(),
            Self::Bool => "a `bool`".into(),
            Self::Option(inner) if **inner == Self::Never => "`none`".into(),
            ty if ty.is_unit() => "no value".into(),
            ty => format!("`{ty}`"),
        }
    }
}

impl Record {
    fn is_tuple_like(&self, other: &Self) -> bool {
        self.name.is_none() && other.name.is_none() && self.fields.len() == other.fields.len()
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Invalid | Self::Never => write!(f, "_"),
            Self::Bool => write!(f, "bool"),
            Self::Int(Interval::ALL) => write!(f, "integer"),
            Self::Int(Interval::BOOL) => write!(f, "bit"),
            Self::Int(range) if range.lo == 0 && range.hi > 1 && range.count().is_power_of_two() => {
                write!(f, "u{}", range.bits())
            }
            Self::Int(range) => write!(f, "{range}"),
            Self::Enum(def) => write!(f, "{}", def.name),
            Self::Option(inner) => match inner.to_string() {
                range if inner.scalar().is_some() && range.contains("..") => write!(f, "({range})?"),
                inner => write!(f, "{inner}?"),
            },
            Self::Array(element, length) => write!(f, "[{element}; {length}]"),
            Self::Record(record) => match &record.name {
                Some(name) => write!(f, "{name}"),
                None => {
                    let fields: Vec<_> = record.fields.iter().map(|field| field.ty.to_string()).collect();
                    write!(f, "({}{})", fields.join(", "), if fields.len() == 1 { "," } else { "" })
                }
            },
        }
    }
}
