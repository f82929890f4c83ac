//! Indices into the model's tables. Each has a type of its own, so that one cannot stand for another.

pub use typed_index_collections::{TiSlice, TiVec};

/// Declares indices for a [`TiVec`].
#[macro_export]
macro_rules! ids {
    ($($(#[$attribute:meta])* $name:ident),* $(,)?) => {$(
        $(#[$attribute])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(u32);

        impl $name {
            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl From<usize> for $name {
            fn from(index: usize) -> Self {
                Self(index.try_into().expect("the limits on a model keep its tables short"))
            }
        }

        impl From<$name> for usize {
            #[inline]
            fn from(id: $name) -> usize {
                id.index()
            }
        }
    )*};
}

ids! {
    ActionId,
    ClassId,
    EnumId,
    InterfaceId,
    InvariantId,
    LocalId,
    ObjectsId,
    RecordId,
    RewardId,
    RoutineId,
    SampleId,
    VariableId,
    /// An event of the flat model.
    EventId,
    /// An aggregate that a fast engine keeps up to date.
    TotalId,
}
