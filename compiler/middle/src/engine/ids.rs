//! Indices into the tables of a program.

raylc_front::ids! {
    FunctionId,
    /// Within one function.
    RegisterId,
    /// A place in the model that a fault can name.
    SiteId,
    /// The clocks of one event.
    ClocksId,
    LogId,
    StructureId,
}
