//! Two patterns that many public types share.

/// Gives a struct of options, which other crates cannot write as a literal, a `with_` method for each field.
macro_rules! builder {
    ($options:ty { $($method:ident: $field:ident = $value:ty),+ $(,)? }) => {
        impl $options {
            $(
                #[doc = concat!("Sets `", stringify!($field), "`.")]
                #[must_use]
                pub fn $method(mut self, $field: impl Into<$value>) -> Self {
                    self.$field = $field.into();
                    self
                }
            )+
        }
    };
}

/// Defines an enum whose variants each have a name: `Whole = "whole"`.
macro_rules! named {
    ($(#[$meta:meta])* $visibility:vis enum $type:ident {
        $($(#[$doc:meta])* $variant:ident $(($field:ty))? = $name:literal,)+
    }) => {
        $(#[$meta])*
        $visibility enum $type {
            $($(#[$doc])* $variant $(($field))?,)+
        }

        impl $type {
            /// A stable lower-case name.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant { .. } => $name,)+ }
            }
        }
    };
}

pub(crate) use {builder, named};
