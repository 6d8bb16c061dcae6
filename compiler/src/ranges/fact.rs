//! What is known about a value: a range for each integer in it, and whether each option may be `none`.

use crate::{Interval, Type};
use std::sync::Arc;

#[derive(Debug, Clone, PartialEq, Eq, Default)]
pub enum Fact {
    /// No value ever arrives here.
    #[default]
    Empty,
    /// Comes from code with an error, and fits anything.
    Invalid,
    /// Not empty.
    Scalar(Interval),
    Option {
        none: bool,
        some: Arc<Fact>,
    },
    /// True of every element.
    Array(Arc<Fact>),
    Record(Arc<[Fact]>),
}

/// A part of a value that may not fit.
pub struct Misfit {
    /// From the whole value to the part, as in `.history[_]`.
    pub path: String,
    pub range: Interval,
    pub allowed: Interval,
    /// No value at all fits.
    pub certain: bool,
}

impl Fact {
    pub fn none() -> Self {
        Self::option(true, Self::Empty)
    }

    pub fn scalar(range: Interval) -> Self {
        if range.is_empty() { Self::Empty } else { Self::Scalar(range) }
    }

    pub fn some(contents: Self) -> Self {
        Self::option(false, contents)
    }

    pub fn option(none: bool, some: Self) -> Self {
        if !none && some == Self::Empty { some } else { Self::Option { none, some: Arc::new(some) } }
    }

    pub fn array(element: Self) -> Self {
        Self::Array(Arc::new(element))
    }

    pub fn record(fields: impl IntoIterator<Item = Self>) -> Self {
        let fields: Arc<[Self]> = fields.into_iter().collect();
        if fields.contains(&Self::Empty) { Self::Empty } else { Self::Record(fields) }
    }

    /// All that a type says.
    pub fn of(ty: &Type) -> Self {
        match ty {
            Type::Invalid => Self::Invalid,
            Type::Option(inner) => Self::option(true, Self::of(inner)),
            Type::Array(element, _) => Self::array(Self::of(element)),
            Type::Record(record) => Self::record(record.fields.iter().map(|field| Self::of(&field.ty))),
            _ => ty.scalar().map_or(Self::Empty, Self::scalar),
        }
    }

    /// All that can be said of the value at the start of `words`.
    pub fn of_value(ty: &Type, words: &[i64]) -> Self {
        match ty {
            Type::Invalid | Type::Never => Self::of(ty),
            Type::Option(_) if words[0] == 0 => Self::none(),
            Type::Option(inner) => Self::some(Self::of_value(inner, &words[1..])),
            Type::Array(element, length) => Self::array(Self::of_values(element, words, 0..*length)),
            Type::Record(record) => {
                Self::record(record.fields.iter().map(|f| Self::of_value(&f.ty, &words[f.offset..])))
            }
            _ => Self::Scalar(Interval::point(words[0])),
        }
    }

    pub fn of_values(element: &Type, words: &[i64], indices: std::ops::Range<usize>) -> Self {
        let stride = element.words();
        indices.fold(Self::Empty, |all, i| all.join(&Self::of_value(element, &words[i * stride..])))
    }

    pub fn range(&self) -> Interval {
        match self {
            Self::Scalar(range) => *range,
            Self::Empty => Interval::EMPTY,
            _ => Interval::ALL,
        }
    }

    /// The contents of an option, or the elements of an array.
    pub fn inner(&self) -> Self {
        match self {
            Self::Option { some: inner, .. } | Self::Array(inner) => (**inner).clone(),
            Self::Empty => Self::Empty,
            _ => Self::Invalid,
        }
    }

    pub fn field(&self, index: usize) -> Self {
        match self {
            Self::Record(fields) => fields.get(index).cloned().unwrap_or(Self::Invalid),
            Self::Empty => Self::Empty,
            _ => Self::Invalid,
        }
    }

    pub fn with_field(&self, index: usize, value: Self) -> Self {
        let Self::Record(fields) = self else { return self.clone() };
        Self::record(
            fields.iter().enumerate().map(|(i, old)| if i == index { value.clone() } else { old.clone() }),
        )
    }

    pub fn may_be_none(&self) -> bool {
        matches!(self, Self::Invalid | Self::Option { none: true, .. })
    }

    pub fn join(&self, other: &Self) -> Self {
        self.grow(other, &Interval::hull)
    }

    /// A join that jumps to the end of the integers on each side that moved, so that loops settle.
    pub fn widen(&self, other: &Self) -> Self {
        self.grow(other, &|old, new| {
            Interval::new(
                if new.lo < old.lo { i64::MIN } else { old.lo },
                if new.hi > old.hi { i64::MAX } else { old.hi },
            )
        })
    }

    fn grow(&self, other: &Self, scalars: &dyn Fn(Interval, Interval) -> Interval) -> Self {
        match (self, other) {
            (Self::Empty, fact) | (fact, Self::Empty) => fact.clone(),
            (Self::Scalar(a), Self::Scalar(b)) => Self::Scalar(scalars(*a, *b)),
            (Self::Option { none: p, some: a }, Self::Option { none: q, some: b }) => {
                Self::option(*p || *q, a.grow(b, scalars))
            }
            (Self::Array(a), Self::Array(b)) => Self::array(a.grow(b, scalars)),
            (Self::Record(a), Self::Record(b)) => {
                Self::record(a.iter().zip(b.iter()).map(|(a, b)| a.grow(b, scalars)))
            }
            _ => Self::Invalid,
        }
    }

    pub fn meet(&self, other: &Self) -> Self {
        match (self, other) {
            (Self::Empty, _) | (_, Self::Empty) => Self::Empty,
            (Self::Scalar(a), Self::Scalar(b)) => Self::scalar(a.meet(*b)),
            (Self::Option { none: p, some: a }, Self::Option { none: q, some: b }) => {
                Self::option(*p && *q, a.meet(b))
            }
            (Self::Array(a), Self::Array(b)) => Self::array(a.meet(b)),
            (Self::Record(a), Self::Record(b)) => {
                Self::record(a.iter().zip(b.iter()).map(|(a, b)| a.meet(b)))
            }
            _ => Self::Invalid,
        }
    }

    /// Whether exactly one value is possible.
    pub fn is_single(&self) -> bool {
        match self {
            Self::Empty | Self::Invalid => false,
            Self::Scalar(range) => range.single().is_some(),
            Self::Option { none: true, some } => **some == Self::Empty,
            Self::Option { some: inner, .. } | Self::Array(inner) => inner.is_single(),
            Self::Record(fields) => fields.iter().all(Self::is_single),
        }
    }

    /// What is left once the one value that `other` allows is ruled out.
    pub fn without(&self, other: &Self) -> Self {
        match (self, other) {
            _ if !other.is_single() => self.clone(),
            _ if self == other => Self::Empty,
            (Self::Scalar(range), Self::Scalar(point)) => Self::scalar(range.without(point.lo)),
            (Self::Option { some, .. }, Self::Option { none: true, .. }) => Self::some((**some).clone()),
            (Self::Option { none, some }, Self::Option { some: value, .. }) => {
                Self::option(*none, some.without(value))
            }
            _ => self.clone(),
        }
    }

    /// The same knowledge about a value that was converted between these types.
    pub fn converted(&self, from: &Type, to: &Type) -> Self {
        match (self, from, to) {
            (Self::Empty | Self::Invalid, ..) => self.clone(),
            (_, _, Type::Option(inner)) if from.wraps_into(to) => Self::some(self.converted(from, inner)),
            (Self::Option { none, some }, Type::Option(a), Type::Option(b)) => {
                Self::option(*none, some.converted(a, b))
            }
            (Self::Array(element), Type::Array(a, _), Type::Array(b, _)) => {
                Self::array(element.converted(a, b))
            }
            (Self::Record(fields), Type::Record(a), Type::Record(b)) => {
                let types = a.fields.iter().zip(&b.fields);
                Self::record(fields.iter().zip(types).map(|(fact, (a, b))| fact.converted(&a.ty, &b.ty)))
            }
            _ => self.clone(),
        }
    }

    /// The worst part that may lie outside the bounds of `ty`.
    pub fn misfit(&self, ty: &Type) -> Option<Misfit> {
        let under = |step: &str, inner: Misfit| Misfit { path: format!("{step}{}", inner.path), ..inner };
        match (self, ty) {
            (Self::Scalar(range), Type::Int(allowed)) if !range.within(*allowed) => {
                let certain = range.meet(*allowed).is_empty();
                Some(Misfit { path: String::new(), range: *range, allowed: *allowed, certain })
            }
            (Self::Option { none, some }, Type::Option(inner)) => {
                some.misfit(inner).map(|misfit| Misfit { certain: misfit.certain && !none, ..misfit })
            }
            (Self::Array(fact), Type::Array(element, 1..)) => {
                fact.misfit(element).map(|misfit| under("[_]", misfit))
            }
            (Self::Record(facts), Type::Record(record)) => {
                let fields = facts.iter().zip(&record.fields);
                let misfits =
                    fields.filter_map(|(fact, f)| Some(under(&format!(".{}", f.name), fact.misfit(&f.ty)?)));
                misfits.min_by_key(|misfit| !misfit.certain)
            }
            _ => None,
        }
    }

    /// The range of each word of a value of type `ty`.
    pub fn leaves(&self, ty: &Type) -> Vec<Interval> {
        match ty {
            Type::Invalid | Type::Never => Vec::new(),
            Type::Option(inner) => {
                let tag = Interval::truth(self.may_be_none(), self.inner() != Self::Empty).or_zero();
                let absent = if tag.contains(0) { Interval::ZERO } else { Interval::EMPTY };
                std::iter::once(tag)
                    .chain(self.inner().leaves(inner).into_iter().map(|word| word.hull(absent)))
                    .collect()
            }
            Type::Array(element, length) => self.inner().leaves(element).repeat(*length),
            Type::Record(record) => {
                record.fields.iter().enumerate().flat_map(|(i, f)| self.field(i).leaves(&f.ty)).collect()
            }
            _ => vec![self.range().or_zero()],
        }
    }
}
