//! Builder methods for the structs of options, which other crates cannot write as literals.

/// Gives a struct one `with_` method for each of these fields.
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

pub(crate) use builder;
