//! Which instances read each element of a variable, found once from what the constructors fixed.

#[derive(Clone, Debug)]
pub struct ReaderTable {
    /// The readers of element `e` are `readers[starts[e]..starts[e + 1]]`. Empty if all read all.
    starts: Vec<u32>,
    readers: Vec<u32>,
}

impl ReaderTable {
    /// `reads` lists, for one instance, a source, a first element of it and how many follow that.
    pub fn new(
        elements: usize,
        instances: usize,
        reads: impl Fn(i64, &mut dyn FnMut(usize, i64, usize)),
    ) -> Self {
        let most = 1_000_000 + 32 * (elements + instances);
        let mut pairs = Vec::new();
        let mut own = Vec::new();
        for instance in 0..instances as u32 {
            reads(instance.into(), &mut |_, first, extent| {
                if first >= 0 {
                    own.extend(
                        (first as usize..first as usize + extent).take_while(|&element| element < elements),
                    );
                }
            });
            own.sort_unstable();
            own.dedup();
            pairs.extend(own.drain(..).map(|element| (element as u32, instance)));
            if pairs.len() > most {
                return Self { starts: Vec::new(), readers: (0..instances as u32).collect() };
            }
        }
        pairs.sort_unstable();
        let mut starts = vec![0; elements + 1];
        for &(element, _) in &pairs {
            starts[element as usize + 1] += 1;
        }
        for element in 0..elements {
            starts[element + 1] += starts[element];
        }
        Self { starts, readers: pairs.into_iter().map(|(_, reader)| reader).collect() }
    }

    /// The positions, for [`ReaderTable::reader`], of an element's readers.
    #[inline(always)]
    pub fn of(&self, element: i64) -> std::ops::Range<usize> {
        match self.starts.get(element as usize..element as usize + 2) {
            Some(&[start, end]) => start as usize..end as usize,
            _ => 0..self.readers.len(),
        }
    }

    #[inline(always)]
    pub fn reader(&self, position: usize) -> i64 {
        self.readers[position].into()
    }
}
