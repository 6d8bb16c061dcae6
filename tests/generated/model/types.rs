//! The types and values of models.

/// Of the one enum, `E`.
pub const VARIANTS: usize = 3;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Ty {
    Bool,
    /// From the first to the second, both included.
    Int(i64, i64),
    /// The ids of this many processes.
    Pid(usize),
    Enum,
    Option(Box<Ty>),
    Array(Box<Ty>, usize),
    Tuple(Vec<Ty>),
    Struct(usize, Vec<Ty>),
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Value {
    Bool(bool),
    Int(i64),
    Variant(usize),
    None,
    Some(Box<Value>),
    /// An array, a tuple or a struct.
    List(Vec<Value>),
}

impl Ty {
    pub const INT: Self = Self::Int(i64::MIN, i64::MAX);

    pub fn optional(self) -> Self {
        Self::Option(Box::new(self))
    }

    pub fn times(self, length: usize) -> Self {
        Self::Array(Box::new(self), length)
    }

    pub fn bounds(&self) -> Option<(i64, i64)> {
        match *self {
            Self::Int(lo, hi) => Some((lo, hi)),
            Self::Pid(count) => Some((0, count as i64 - 1)),
            _ => None,
        }
    }

    /// The type of each element or field.
    pub fn parts(&self) -> Vec<&Self> {
        match self {
            Self::Array(element, length) => vec![element; *length],
            Self::Tuple(parts) | Self::Struct(_, parts) => parts.iter().collect(),
            _ => Vec::new(),
        }
    }

    /// The type that is inferred for a `var`: any integer fits, except in a struct.
    pub fn unbounded(&self) -> Self {
        match self {
            Self::Int(..) | Self::Pid(_) => Self::INT,
            Self::Option(inner) => inner.unbounded().optional(),
            Self::Array(element, length) => element.unbounded().times(*length),
            Self::Tuple(parts) => Self::Tuple(parts.iter().map(Self::unbounded).collect()),
            _ => self.clone(),
        }
    }

    pub fn admits(&self, value: &Value) -> bool {
        match (self, value) {
            (_, Value::Int(value)) => self.bounds().is_some_and(|(lo, hi)| (lo..=hi).contains(value)),
            (Self::Option(inner), Value::Some(value)) => inner.admits(value),
            (_, Value::List(values)) => {
                let parts = self.parts();
                parts.len() == values.len() && parts.iter().zip(values).all(|(ty, value)| ty.admits(value))
            }
            (Self::Bool, Value::Bool(_))
            | (Self::Enum, Value::Variant(_))
            | (Self::Option(_), Value::None) => true,
            _ => panic!("the generator gave {value:?} the type {self:?}"),
        }
    }

    /// Every value of a small type.
    pub fn values(&self) -> Vec<Value> {
        match (self, self.bounds()) {
            (_, Some((lo, hi))) => (lo..=hi).map(Value::Int).collect(),
            (Self::Bool, _) => vec![Value::Bool(false), Value::Bool(true)],
            (Self::Enum, _) => (0..VARIANTS).map(Value::Variant).collect(),
            (Self::Option(inner), _) => {
                [Value::None].into_iter().chain(inner.values().into_iter().map(Value::some)).collect()
            }
            _ => {
                let extend = |rows: Vec<Vec<Value>>, ty: &Self| {
                    let longer = |row: &Vec<Value>, value| [row.clone(), vec![value]].concat();
                    rows.iter()
                        .flat_map(|row| ty.values().into_iter().map(|value| longer(row, value)))
                        .collect()
                };
                self.parts().into_iter().fold(vec![Vec::new()], extend).into_iter().map(Value::List).collect()
            }
        }
    }
}

impl Value {
    pub const UNIT: Self = Self::List(Vec::new());

    pub fn some(self) -> Self {
        Self::Some(Box::new(self))
    }

    pub fn int(&self) -> i64 {
        let Self::Int(value) = self else { panic!("{self:?} is not an integer") };
        *value
    }

    pub fn is_true(&self) -> bool {
        let Self::Bool(value) = self else { panic!("{self:?} is not a boolean") };
        *value
    }

    pub fn list(&self) -> &[Self] {
        let Self::List(values) = self else { panic!("{self:?} has no parts") };
        values
    }

    pub fn list_mut(&mut self) -> &mut Vec<Self> {
        let Self::List(values) = self else { panic!("{self:?} has no parts") };
        values
    }
}
