//! What should be on the volume: the model that paths resolve in and the result is checked against.

use std::collections::{BTreeSet, HashMap};

use super::Which;
use crate::driver::Handle;
use crate::error::{Result, bail, error};
use crate::limits;
use crate::model::Entry;
use crate::text::folded;

/// The first nodes are the original entries, in their order.
pub type NodeId = usize;

pub enum Contents {
    Folder,
    /// Those of the original entry at the node's own position.
    Original,
    Written {
        length: usize,
        crc: u32,
    },
}

pub struct Node {
    pub name: String,
    pub parent: Option<NodeId>,
    pub handle: Handle,
    /// `None` for whatever a new entry gets, which is never protection.
    pub attribute_bits: Option<u8>,
    pub is_random: bool,
    pub contents: Contents,
}

#[derive(derive_more::Index, derive_more::IndexMut)]
pub struct Tree {
    #[index]
    #[index_mut]
    nodes: Vec<Node>,
    /// The living nodes of each folder by folded name. Real disks hold duplicates.
    children: HashMap<Option<NodeId>, HashMap<String, BTreeSet<NodeId>>>,
    /// The original nodes by the handle that they began with.
    originals: HashMap<Handle, NodeId>,
    living: usize,
}

impl Tree {
    pub fn of(entries: &[Entry]) -> Self {
        let originals = entries.iter().map(|entry| entry.record).zip(0..).collect();
        let mut tree = Self { nodes: Vec::new(), children: HashMap::new(), originals, living: 0 };
        for entry in entries {
            tree.insert(Node {
                name: entry.name.clone(),
                parent: entry.parent,
                handle: entry.record,
                attribute_bits: Some(entry.attribute_bits),
                is_random: entry.is_random,
                contents: if entry.is_folder { Contents::Folder } else { Contents::Original },
            });
        }
        tree
    }

    /// Adds those of the folders that are always there which the volume did not list.
    pub fn add_standing(&mut self, folders: Vec<(String, Handle)>) {
        for (name, handle) in folders {
            if self.child(None, &name).is_none() {
                let contents = Contents::Folder;
                self.insert(Node {
                    name,
                    parent: None,
                    handle,
                    attribute_bits: None,
                    is_random: false,
                    contents,
                });
            }
        }
    }

    /// Removes those of them that hold nothing, since the volume will not list them.
    pub fn remove_empty(&mut self, folders: &[(String, Handle)]) {
        for (name, handle) in folders {
            if let Some(id) =
                self.child(None, name).filter(|&id| self[id].handle == *handle && !self.has_children(id))
            {
                self.remove(id);
            }
        }
    }

    pub fn insert(&mut self, node: Node) -> NodeId {
        self.nodes.push(node);
        self.attach(self.nodes.len() - 1);
        self.nodes.len() - 1
    }

    fn attach(&mut self, id: NodeId) {
        let node = &self.nodes[id];
        self.children.entry(node.parent).or_default().entry(folded(&node.name)).or_default().insert(id);
        self.living += 1;
    }

    pub fn remove(&mut self, id: NodeId) {
        let (key, siblings) =
            (folded(&self.nodes[id].name), self.children.entry(self.nodes[id].parent).or_default());
        let mut namesakes = siblings.remove(&key).unwrap_or_default();
        namesakes.remove(&id);
        if !namesakes.is_empty() {
            siblings.insert(key, namesakes);
        }
        self.living -= 1;
    }

    pub fn relocate(&mut self, id: NodeId, parent: Option<NodeId>, name: String, handle: Handle) {
        self.remove(id);
        let node = &mut self.nodes[id];
        (node.parent, node.name, node.handle) = (parent, name, handle);
        self.attach(id);
    }

    /// The living node for each of `entries`, or `None` if their numbers differ.
    ///
    /// A handle may change between one survey and the next, but the order of the handles does not.
    pub fn pair_with(&self, entries: &[Entry]) -> Option<Vec<NodeId>> {
        let mut living: Vec<NodeId> =
            self.children.values().flat_map(HashMap::values).flatten().copied().collect();
        living.sort_by_key(|&id| self[id].handle);
        let mut order: Vec<usize> = (0..entries.len()).collect();
        order.sort_by_key(|&index| entries[index].record);
        let mut nodes = vec![0; entries.len()];
        for (&index, &id) in order.iter().zip(&living) {
            nodes[index] = id;
        }
        (living.len() == entries.len()).then_some(nodes)
    }

    fn namesakes(&self, folder: Option<NodeId>, name: &str) -> &BTreeSet<NodeId> {
        static NONE: BTreeSet<NodeId> = BTreeSet::new();
        self.children.get(&folder).and_then(|names| names.get(&folded(name))).unwrap_or(&NONE)
    }

    pub fn child(&self, folder: Option<NodeId>, name: &str) -> Option<NodeId> {
        let namesakes = self.namesakes(folder, name);
        namesakes.iter().find(|&&id| self[id].name == name).or(namesakes.first()).copied()
    }

    pub fn has_children(&self, folder: NodeId) -> bool {
        self.children.get(&Some(folder)).is_some_and(|names| !names.is_empty())
    }

    /// The folder at `path`; `None` is the top.
    pub fn folder(&self, path: &str) -> Result<Option<NodeId>> {
        path.split('/').filter(|name| !["", "."].contains(name)).try_fold(None, |folder, name| {
            match self.child(folder, name).filter(|&id| matches!(self[id].contents, Contents::Folder)) {
                Some(id) => Ok(Some(id)),
                None => bail!(NotFound, "there is no folder {path}"),
            }
        })
    }

    pub fn resolve(&self, which: Which<'_>, originals: &[Entry]) -> Result<NodeId> {
        let (found, path) = match which {
            Which::Entry(entry) => {
                let is_living = |id: NodeId| self.namesakes(self[id].parent, &self[id].name).contains(&id);
                // A record in the same place on another volume is another file.
                let is_same = |&id: &NodeId| originals[id] == *entry && is_living(id);
                (self.originals.get(&entry.record).copied().filter(is_same), entry.path())
            }
            Which::Path(path) => {
                let (folder, name) = path.rsplit_once('/').unwrap_or(("", path));
                (self.folder(folder).ok().and_then(|folder| self.child(folder, name)), path)
            }
        };
        found.ok_or_else(|| error!(NotFound, "{path}: no such file"))
    }

    /// A node and the folders above it.
    pub fn lineage(&self, node: Option<NodeId>) -> impl Iterator<Item = NodeId> {
        std::iter::successors(node, |&id| self[id].parent)
    }

    pub fn path(&self, id: NodeId) -> String {
        let mut names: Vec<&str> = self.lineage(Some(id)).map(|id| self[id].name.as_str()).collect();
        names.reverse();
        names.join("/")
    }

    pub fn handle(&self, folder: Option<NodeId>) -> Option<Handle> {
        folder.map(|id| self[id].handle)
    }

    /// Refuses an entry that flopkit could not read back.
    pub fn check_room(&self, folder: Option<NodeId>, name: &str, is_folder: bool) -> Result<()> {
        if is_folder && self.lineage(folder).count() >= limits::FOLDER_DEPTH {
            bail!(Limit, "folders would nest deeper than the limit of {}", limits::FOLDER_DEPTH);
        }
        if self.lineage(folder).map(|id| self[id].name.len() + 1).sum::<usize>() + name.len()
            > limits::PATH_BYTES
        {
            bail!(Limit, "the path is longer than the limit of {} bytes", limits::PATH_BYTES);
        }
        if self.living >= limits::ENTRIES {
            bail!(Limit, "the volume is at the limit of {} entries", limits::ENTRIES);
        }
        Ok(())
    }
}
