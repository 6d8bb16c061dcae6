//! Values as people see them: decoded from words, enumerated, and read from what was typed.

use crate::Type;
use regc_grammar::ast::{Expr, ExprKind, UnaryOp};
use std::fmt;

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Value {
    None,
    Bool(bool),
    Int(i64),
    Variant(String),
    Array(Vec<Value>),
    Tuple(Vec<Value>),
    Struct(String, Vec<(String, Value)>),
    /// A present option whose contents would read as `none`. Any other shows as its contents.
    Some(Box<Value>),
}

impl Type {
    /// The value that starts at the first of `words`.
    pub fn decode(&self, words: &[i64]) -> Value {
        match self {
            Self::Invalid | Self::Never => Value::None,
            Self::Bool => Value::Bool(words[0] != 0),
            Self::Int(_) => Value::Int(words[0]),
            Self::Enum(def) => Value::Variant(def.variants[words[0] as usize].clone()),
            Self::Option(_) if words[0] == 0 => Value::None,
            Self::Option(inner) => match inner.decode(&words[1..]) {
                hidden @ (Value::None | Value::Some(_)) => Value::Some(Box::new(hidden)),
                plain => plain,
            },
            Self::Array(element, length) => {
                let stride = element.words();
                Value::Array((0..*length).map(|i| element.decode(&words[i * stride..])).collect())
            }
            Self::Record(record) => {
                let values = record.fields.iter().map(|field| field.ty.decode(&words[field.offset..]));
                match &record.name {
                    None => Value::Tuple(values.collect()),
                    Some(name) => Value::Struct(
                        name.clone(),
                        record.fields.iter().map(|f| f.name.clone()).zip(values).collect(),
                    ),
                }
            }
        }
    }

    /// The words of the least value.
    pub fn first(&self) -> Vec<i64> {
        match self {
            Self::Array(element, length) => element.first().repeat(*length),
            Self::Record(record) => record.fields.iter().flat_map(|field| field.ty.first()).collect(),
            _ => vec![self.scalar().map_or(0, |range| range.lo); self.words()],
        }
    }

    /// Moves `words` on to the next value. After the last it goes back to the first and returns false.
    pub fn advance(&self, words: &mut [i64]) -> bool {
        match self {
            Self::Option(inner) if words[0] == 0 => {
                words[0] = 1;
                words[1..self.words()].copy_from_slice(&inner.first());
                true
            }
            Self::Option(inner) => {
                inner.advance(&mut words[1..]) || {
                    words[..self.words()].fill(0);
                    false
                }
            }
            Self::Array(element, length) => {
                (0..*length).rev().any(|i| element.advance(&mut words[i * element.words()..]))
            }
            Self::Record(record) => {
                record.fields.iter().rev().any(|field| field.ty.advance(&mut words[field.offset..]))
            }
            _ => self.scalar().is_some_and(|range| {
                let more = words[0] < range.hi;
                words[0] = if more { words[0] + 1 } else { range.lo };
                more
            }),
        }
    }

    /// The words of every value, from the least.
    pub fn values(&self) -> impl Iterator<Item = Vec<i64>> {
        std::iter::successors(Some(self.first()), |words| {
            let mut words = words.clone();
            self.advance(&mut words).then_some(words)
        })
    }

    /// How many values there are, roughly when there are very many.
    pub fn cardinality(&self) -> f64 {
        match self {
            Self::Option(inner) => inner.cardinality() + 1.0,
            Self::Array(element, length) => element.cardinality().powf(*length as f64),
            Self::Record(record) => record.fields.iter().map(|field| field.ty.cardinality()).product(),
            _ => self.scalar().map_or(0.0, |range| range.count() as f64),
        }
    }

    /// The words of a value written out in full, if it is one of this type. An enum's name may be left
    /// out, `null` is `none`, and brackets may stand for a tuple.
    pub fn literal(&self, expr: &Expr) -> Option<Vec<i64>> {
        let join = |parts: Option<Vec<Vec<i64>>>| parts.map(|parts| parts.concat());
        match (self, &expr.kind) {
            (Self::Bool, ExprKind::Bool(value)) => Some(vec![i64::from(*value)]),
            (Self::Int(range), _) => {
                integer(expr).filter(|&value| range.contains(value)).map(|value| vec![value])
            }
            (Self::Enum(def), kind) => {
                let name = match kind {
                    ExprKind::Name(name) => name,
                    ExprKind::Field(owner, name) if is_name(owner, &def.name) => &name.text,
                    _ => return None,
                };
                def.variants.iter().position(|variant| variant == name).map(|index| vec![index as i64])
            }
            (Self::Option(_), _) if is_absent(expr) => Some(vec![0; self.words()]),
            (Self::Option(inner), kind) => {
                let contents = match kind {
                    ExprKind::Call(callee, arguments) if is_name(callee, "some") && arguments.len() == 1 => {
                        &arguments[0]
                    }
                    _ => expr,
                };
                Some([vec![1], inner.literal(contents)?].concat())
            }
            (Self::Array(element, length), ExprKind::Array(items)) if items.len() == *length => {
                join(items.iter().map(|item| element.literal(item)).collect())
            }
            (Self::Record(record), ExprKind::Tuple(items) | ExprKind::Array(items))
                if items.len() == record.fields.len() =>
            {
                join(record.fields.iter().zip(items).map(|(field, item)| field.ty.literal(item)).collect())
            }
            (Self::Record(record), ExprKind::Struct { path, fields })
                if fields.len() == record.fields.len()
                    && path.last().map(|name| &name.text) == record.name.as_ref() =>
            {
                let given = |wanted: &str| fields.iter().find(|(name, _)| name.text == wanted);
                join(record.fields.iter().map(|field| field.ty.literal(&given(&field.name)?.1)).collect())
            }
            _ => None,
        }
    }

    /// The legal values, in words.
    pub fn legal_values(&self) -> String {
        match self {
            Self::Bool => "`true` or `false`".into(),
            Self::Int(range) => format!("an integer from {} to {}", range.lo, range.hi),
            Self::Enum(def) => format!("one of `{}`", def.variants.join("`, `")),
            Self::Option(inner) => format!("`none`, or {}", inner.legal_values()),
            _ if self.words() > 16 => format!("a `{self}`"),
            _ => format!("a `{self}`, such as `{}`", self.decode(&self.first())),
        }
    }
}

/// Whether the expression is one of the ways to write "no value".
pub(crate) fn is_absent(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::None) || is_name(expr, "null")
}

fn is_name(expr: &Expr, wanted: &str) -> bool {
    matches!(&expr.kind, ExprKind::Name(name) if name == wanted)
}

fn integer(expr: &Expr) -> Option<i64> {
    match &expr.kind {
        ExprKind::Int(value) => Some(*value),
        ExprKind::Unary(UnaryOp::Negate, inner) => integer(inner)?.checked_neg(),
        _ => None,
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let list = |items: &[Self]| items.iter().map(Self::to_string).collect::<Vec<_>>().join(", ");
        match self {
            Self::None => write!(f, "none"),
            Self::Bool(value) => write!(f, "{value}"),
            Self::Int(value) => write!(f, "{value}"),
            Self::Variant(name) => write!(f, "{name}"),
            Self::Array(items) => write!(f, "[{}]", list(items)),
            Self::Tuple(items) => write!(f, "({}{})", list(items), if items.len() == 1 { "," } else { "" }),
            Self::Struct(name, fields) => {
                let fields: Vec<_> = fields.iter().map(|(name, value)| format!("{name}: {value}")).collect();
                write!(f, "{name} {{ {} }}", fields.join(", "))
            }
            Self::Some(inner) => write!(f, "some({inner})"),
        }
    }
}
