//! The model's own names for what the schema numbers: `racks[3].disks[2].fail`.

use crate::schema::{EventKind, Range, Role, Schema, Type, element_count};

/// A name with the `[i][j]` of an element, counted row by row. They go where the name has `[]`, as that of
/// a record's field may, and then at its end.
fn subscripted(name: &str, shape: &[Range], element: usize) -> String {
    let mut parts = name.split("[]");
    let mut text = String::new();
    for (dimension, range) in shape.iter().enumerate() {
        let offset = element / element_count(&shape[dimension + 1..]) % range.len;
        text += &format!("{}[{}]", parts.next().unwrap_or_default(), range.from + offset as i64);
    }
    text.extend(parts);
    text
}

impl Schema {
    pub fn object_name(&self, class: usize, object: usize) -> String {
        let declared = self.objects.iter().find(|objects| {
            let count = self.count_of(objects.owner) * element_count(objects.shape);
            objects.class == class && (objects.first..objects.first + count).contains(&object)
        });
        match declared {
            Some(found) => self.member_name(found.owner, found.name, found.shape, object - found.first),
            None => format!("{}[{object}]", self.classes[class].name),
        }
    }

    pub fn event_name(&self, event: usize, instance: usize) -> String {
        let event = &self.events[event];
        match event.kind {
            EventKind::Abandonment(service) => format!("abandon({})", self.event_name(service, instance)),
            _ => self.member_name(event.class, event.name, event.shape, instance),
        }
    }

    /// A queue's length is `s.serve#`, its requests `s.serve`, and their arguments `s.serve.size`.
    pub fn variable_name(&self, variable: usize, element: usize) -> String {
        let variable = &self.variables[variable];
        match variable.role {
            Role::QueueLength(event) => format!("{}#", self.event_name(event, element)),
            Role::QueuedArgument(event) => format!("{}.{}", self.event_name(event, element), variable.name),
            Role::Requests(event) => self.event_name(event, element),
            _ => self.member_name(variable.class, variable.name, variable.shape, element),
        }
    }

    /// A variable with all its elements: `queue`, or `Server.serve#`.
    pub fn whole_name(&self, variable: usize) -> String {
        let variable = &self.variables[variable];
        let class = variable.class.map(|class| format!("{}.", self.classes[class].name)).unwrap_or_default();
        match variable.role {
            Role::QueueLength(_) => format!("{class}{}#", variable.name),
            Role::QueuedArgument(event) => format!("{class}{}.{}", self.events[event].name, variable.name),
            _ => format!("{class}{}", variable.name),
        }
    }

    pub fn reward_name(&self, reward: usize, object: usize) -> String {
        let reward = &self.rewards[reward];
        self.member_name(reward.class, reward.name, &[], object)
    }

    pub fn resource_name(&self, resource: usize) -> String {
        let kind = self.process_tables().expect("a model with resources has their tables").kind_of(resource);
        self.member_name(kind.class, kind.name, kind.shape, resource - kind.first)
    }

    fn member_name(&self, class: Option<usize>, name: &str, shape: &[Range], element: usize) -> String {
        let each = element_count(shape).max(1);
        let owner = class.map(|class| self.object_name(class, element / each) + ".");
        owner.unwrap_or_default() + &subscripted(name, shape, element % each)
    }

    /// A word of the state, as the language would write it.
    pub fn value_text(&self, of_type: Type, word: i64) -> String {
        match of_type {
            Type::Int(_) | Type::Binding => word.to_string(),
            Type::Double => format!("{:?}", f64::from_bits(word as u64)),
            Type::Bool => (word != 0).to_string(),
            Type::Enum(index) => {
                format!("{}.{}", self.enums[index].name, self.enums[index].variants[word as usize])
            }
            Type::Object(_) | Type::AnyObject => match self.object_of(of_type, word) {
                Some((class, object)) => self.object_name(class, object),
                None => "null".into(),
            },
        }
    }

    /// The class and the object that a word refers to; none for null, or if it is no reference.
    pub fn object_of(&self, of_type: Type, word: i64) -> Option<(usize, usize)> {
        let mut class = 0;
        let mut object = usize::try_from(word).ok()?;
        match of_type {
            Type::Object(class) => Some((class, object)),
            Type::AnyObject => {
                while object >= self.classes[class].count {
                    object -= self.classes[class].count;
                    class += 1;
                }
                Some((class, object))
            }
            _ => None,
        }
    }

    /// `file:line:column` of a site, with columns counted in characters.
    pub fn location_of(&self, site: crate::schema::SiteId) -> String {
        let site = &self.sites[site as usize];
        let file = &self.files[site.file];
        let before = &file.text[..site.start];
        let column = before.chars().rev().take_while(|&character| character != '\n').count();
        format!("{}:{}:{}", file.path, before.matches('\n').count() + 1, column + 1)
    }

    /// The instances of an event, over all objects.
    pub fn instance_count(&self, event: usize) -> usize {
        self.count_of(self.events[event].class) * element_count(self.events[event].shape)
    }
}
