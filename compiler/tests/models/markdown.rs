//! The fenced blocks of a page.

pub struct Block<'a> {
    pub language: &'a str,
    /// What follows the language on the fence, if anything does.
    pub file_name: Option<&'a str>,
    pub text: &'a str,
}

pub fn blocks(page: &str) -> Vec<Block<'_>> {
    let fenced = page.split("```").skip(1).step_by(2).map(|block| {
        let (fence, text) = block.split_once('\n').unwrap();
        let mut words = fence.split_whitespace();
        Block { language: words.next().unwrap_or("text"), file_name: words.next(), text }
    });
    fenced.collect()
}
