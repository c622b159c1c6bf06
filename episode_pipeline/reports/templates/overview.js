// The table of scores. Only one page of rows is ever in the document, and every value goes in as text.
const byId = (id) => document.getElementById(id);
if (byId("scores")) showScores(JSON.parse(byId("data").textContent));

function showScores({ columns, bands }) {
  const NOTHING = "\u2013";
  const headers = [...document.querySelectorAll("#scores th")];
  const whole = new Intl.NumberFormat("en-US").format;
  const dollars = (value) => "$" + whole(value);
  const formats = {
    episodes: (value) => bands[value] ?? whole(value),
    score: dollars,
    score_low: (value, row) => `${dollars(value)} to ${dollars(columns.score_high[row])}`,
    reliability: (value) => value.toFixed(2),
    rank: whole,
    points: (value) => value.toFixed(1),
    estimate: (value) => value.toFixed(1),
    change: (value) => `${value < 0 ? "\u2212" : value > 0 ? "+" : ""}${Math.abs(100 * value).toFixed(1)}%`,
  };
  const searched = columns.tin.map((tin, row) => `${tin} ${columns.npi[row]} ${columns.name[row]}`.toLowerCase());
  const isEmpty = (value) => value === null || value === "";
  let key = "rank", direction = 1, page = 0, rows = [];

  function compare(a, b) {
    const x = columns[key][a], y = columns[key][b];
    return isEmpty(x) - isEmpty(y) || direction * ((x > y) - (x < y));
  }

  function select() {
    const level = byId("level").value, words = byId("search").value.toLowerCase().split(/\s+/);
    const atLevel = (row) => level === "both" || (level === "groups") === (columns.npi[row] === "");
    rows = [...searched.keys()].filter((row) => atLevel(row) && words.every((word) => searched[row].includes(word)));
    rows.sort(compare);
    turn(0);
  }

  function describe(cell, row) {
    const href = columns.page[row], name = columns.name[row];
    const label = Object.assign(document.createElement(href ? "a" : "span"), { textContent: name || cell.textContent });
    const id = Object.assign(document.createElement("div"), { className: "muted", textContent: cell.textContent });
    if (href) label.href = href;
    cell.replaceChildren(label, ...(name ? [id] : []));
  }

  function line(row) {
    const tr = document.createElement("tr");
    for (const { className, hidden, dataset } of headers) {
      const value = columns[dataset.key][row];
      const textContent = isEmpty(value) ? (dataset.key === "score" ? "withheld" : NOTHING) : (formats[dataset.key] ?? String)(value, row);
      const cell = Object.assign(tr.insertCell(), { className, hidden, textContent });
      if (dataset.key === (columns.npi[row] ? "npi" : "tin")) describe(cell, row);
    }
    return tr;
  }

  function turn(to) {
    page = to;
    const size = Number(byId("size").value), first = page * size, last = Math.min(first + size, rows.length);
    for (const header of headers) {
      header.ariaSort = header.dataset.key !== key ? null : direction > 0 ? "ascending" : "descending";
      header.hidden = header.dataset.key === "npi" && byId("level").value === "groups";
    }
    document.querySelector("#scores tbody").replaceChildren(...rows.slice(first, last).map(line));
    byId("shown").textContent = rows.length ? `Rows ${whole(first + 1)} to ${whole(last)} of ${whole(rows.length)}` : "Nobody matches.";
    byId("previous").disabled = page === 0;
    byId("next").disabled = last === rows.length;
  }

  for (const header of headers) {
    header.addEventListener("click", () => {
      direction = header.dataset.key === key ? -direction : 1;
      key = header.dataset.key;
      select();
    });
  }
  byId("search").addEventListener("input", () => {
    // An NPI must be found without first choosing clinicians.
    if (byId("level").value === "groups") byId("level").value = "both";
    select();
  });
  byId("level").addEventListener("change", select);
  byId("size").addEventListener("change", select);
  byId("previous").addEventListener("click", () => turn(page - 1));
  byId("next").addEventListener("click", () => turn(page + 1));
  select();
}
