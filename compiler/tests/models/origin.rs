//! A model's files, held in memory, compile as they do from disk.

use crate::report::saved;
use raylc_files::Disk;
use raylc_front::source::InMemory;

#[test]
fn the_files_that_were_read_give_the_same_code_without_the_disk() {
    let table = saved("origin_part", "const int N = 2;").with_file_name("origin.csv");
    std::fs::write(&table, "t,u\r\n1,3\r\n2,4\r\n").unwrap();
    let text = r#"import "origin_part.ray"; import "std/queueing";
        event e[i in 0..N]: Empirical("origin.csv", "t") { }
        event f: Empirical("./origin.csv", "u") { }"#;
    let path = saved("origin", text);
    let disk = Disk::default();
    let constants = [("N".into(), "3".into())];
    let from_disk = raylc::generate(&raylc_front::check(&path, text.into(), &disk, &constants)).unwrap();
    let named = disk.into_files().into_iter().map(|(path, text)| (path.display().to_string(), text));
    let files: Vec<_> = named.collect();
    assert_eq!(files.len(), 2);
    std::fs::remove_file(table).unwrap();
    let from_memory = raylc::generate(&raylc_front::check(&path, text.into(), &InMemory(&files), &constants));
    assert_eq!(from_memory.unwrap().source, from_disk.source);
}
