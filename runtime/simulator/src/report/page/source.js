// The model's files.

/** A longer file is shown as plain text, which a browser lays out far sooner. */
const MOST_COLOURED_BYTES = 200_000;
const TOKENS =
  /(\/\/.*|\/\*[^]*?\*\/)|("[^"\n]*")|\b(\d+(?:\.\d+)?(?:[eE][-+]?\d+)?)\b|\b(class|interface|struct|enum|event|process|resource|service|immediate|function|main|parts|rewards|invariant|import|const|param|shared|if|else|for|while|with|within|unless|case|return)\b/g;
const TOKEN_KINDS = ["comment", "string", "numeral", "keyword"];

/** @param {About} about */
function sourceFiles({ files }) {
  const entries = files.map(({ path, text, omittedBytes }, index) => {
    const entry = html("details", index ? { class: "card" } : { class: "card", open: "" }, html("summary", {}, path));
    const fill = () => {
      if (!entry.open || entry.children.length > 1) return;
      const isColoured = text.length <= MOST_COLOURED_BYTES && (index === 0 || /\.ray$/i.test(path));
      const numbers = text
        .replace(/\n$/, "")
        .split("\n")
        .map((_, line) => line + 1)
        .join("\n");
      const code = filled(html("pre", { class: "code" }), {}, isColoured ? coloured(text) : [text]);
      entry.append(
        html("div", { class: "listing" }, html("pre", { class: "note", "aria-hidden": "true" }, numbers), code),
      );
      if (omittedBytes) entry.append(note(`The last ${counted(omittedBytes, "byte")} are left out.`));
    };
    entry.addEventListener("toggle", fill);
    fill();
    return entry;
  });
  return entries.length > 0 && section("source", "Source", ...entries);
}

/** @param {string} text */
function coloured(text) {
  /** @type {Child[]} */
  const parts = [];
  let done = 0;
  for (const token of text.matchAll(TOKENS)) {
    const kind = TOKEN_KINDS[token.slice(1).findIndex(Boolean)];
    parts.push(text.slice(done, token.index), html("span", { class: kind }, token[0]));
    done = token.index + token[0].length;
  }
  return [...parts, text.slice(done)];
}
