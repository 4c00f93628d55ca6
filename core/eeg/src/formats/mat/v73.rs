//! MAT files of version 7.3. A struct is an HDF5 group; in a struct array, each field is a dataset of references.

use std::borrow::Cow;

use hdf5_pure::{DType, Dataset, File, Group, Object};

use super::{Array, Value};
use crate::Result;
use crate::formats::numbers::element_count;
use crate::formats::{hdf5, limits};

pub(super) struct Node<'a> {
    file: &'a File,
    object: Object,
}

impl<'a> Node<'a> {
    pub fn root(file: &'a File) -> Self {
        Self { file, object: Object::Group(file.root()) }
    }

    fn group(&self) -> Option<&Group> {
        if let Object::Group(group) = &self.object { Some(group) } else { None }
    }
}

fn class(dataset: &Dataset) -> Result<Option<String>> {
    Ok(dataset.attrs()?.get("MATLAB_class").and_then(|class| class.as_str()).map(str::to_owned))
}

impl Value for Node<'_> {
    fn field_names(&self) -> Result<Vec<String>> {
        let Some(group) = self.group() else { return Ok(Vec::new()) };
        // `#refs#` holds what the references point at.
        Ok(group
            .datasets()?
            .into_iter()
            .chain(group.groups()?)
            .filter(|name| !name.starts_with('#'))
            .collect())
    }

    fn fields(&self, name: &str) -> Result<Vec<Self>> {
        let Some(group) = self.group() else { return Ok(Vec::new()) };
        let objects = match group.dataset(name) {
            // References with a class are a cell array.
            Ok(dataset) if dataset.dtype()? == DType::ObjectReference && class(&dataset)?.is_none() => {
                limits::check_events(element_count(&hdf5::dimensions(self.file, &dataset)?))?;
                dataset.dereference()?
            }
            Ok(dataset) => vec![Object::Dataset(Box::new(dataset))],
            Err(_) => group.group(name).into_iter().map(Object::Group).collect(),
        };
        Ok(objects.into_iter().map(|object| Self { file: self.file, object }).collect())
    }

    fn array(&self) -> Result<Option<Array<'_>>> {
        let Object::Dataset(dataset) = &self.object else { return Ok(None) };
        // An empty array stores its dimensions as its values, and an object its place in a table.
        if ["MATLAB_empty", "MATLAB_object_decode"]
            .iter()
            .any(|mark| dataset.attrs().is_ok_and(|all| all.contains_key(*mark)))
        {
            return Ok(None);
        }
        let Some((kind, bytes)) = hdf5::numbers(self.file, dataset)? else { return Ok(None) };
        let dimensions = hdf5::dimensions(self.file, dataset)?;
        let is_text = class(dataset)?.is_some_and(|class| class == "char");
        Ok(Some(Array { dimensions, is_text, bytes: Cow::Owned(bytes), kind, big_endian: false }))
    }
}
