//! The flat model and the engine IR of the models in `tests/snapshots`. `INSTA_UPDATE=always` writes them anew.

use raylc_front::source::InMemory;
use std::fs;
use std::path::Path;

#[test]
fn both_forms_are_as_reviewed() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/snapshots");
    let mut settings = insta::Settings::clone_current();
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    let _bound = settings.bind_to_scope();
    let mut models = 0;
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_string_lossy();
        let text = fs::read_to_string(&path).unwrap();
        let checked =
            raylc_front::check(Path::new(path.file_name().unwrap()), text, &InMemory::<&str>(&[]), &[]);
        assert_eq!(checked.diagnostics, [], "{name}");
        let compiled = raylc_middle::compile(&checked).unwrap();
        insta::assert_snapshot!(format!("{name}.flat"), compiled.flat.to_text());
        insta::assert_snapshot!(format!("{name}.engine"), compiled.program.to_text());
        models += 1;
    }
    assert!(models >= 12);
}
