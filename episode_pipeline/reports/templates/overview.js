// The table of scores. Only one page of rows is ever in the document, and every value goes in as text.
const byId = (id) => document.getElementById(id);
if (byId("scores")) showScores(JSON.parse(byId("data").textContent));

function showScores({ columns, bands }) {
  const NOTHING = "\u2013", MOST_PRINTED = 2000;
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
  const searched = columns.tin.map((tin, row) => plain(`${tin} ${columns.npi[row]} ${columns.name[row]}`));
  const withClinicians = new Set(columns.tin.filter((_, row) => columns.npi[row]));
  const isEmpty = (value) => value === null || value === "";
  const controls = ["level", "search", "size"].map(byId);
  let { key = "rank", direction = 1, page = 0 } = remembered(), rows = [];
  for (const control of controls) control.value = remembered()[control.id] ?? control.value;

  function compare(a, b) {
    const x = columns[key][a], y = columns[key][b];
    return isEmpty(x) - isEmpty(y) || direction * ((x > y) - (x < y));
  }

  function select(to = 0) {
    const level = byId("level").value, matches = matcher(byId("search").value);
    const atLevel = (row) => level === "both" || (level === "groups") === (columns.npi[row] === "");
    rows = [...searched.keys()].filter((row) => atLevel(row) && matches(searched[row]));
    rows.sort(compare);
    turn(to);
  }

  function describe(cell, row) {
    const href = columns.page[row], name = columns.name[row];
    const label = Object.assign(document.createElement(href ? "a" : "span"), { textContent: name || cell.textContent });
    const id = Object.assign(document.createElement("div"), { className: "muted", textContent: cell.textContent });
    if (href) label.href = href;
    cell.replaceChildren(label, ...(name ? [id] : []));
    if (!columns.npi[row] && withClinicians.has(columns.tin[row])) cell.append(cliniciansOf(columns.tin[row]));
  }

  function cliniciansOf(tin) {
    const button = Object.assign(document.createElement("button"), { className: "link", textContent: "clinicians" });
    button.addEventListener("click", () => {
      byId("level").value = "clinicians";
      byId("search").value = tin;
      select();
    });
    return button;
  }

  function markChance(cell, side) {
    cell.classList.add(side);
    cell.title = `${side === "higher" ? "Above" : "Below"} the typical score by more than chance`;
    cell.prepend(side === "higher" ? "\u25b2\u00a0" : "\u25bc\u00a0");
  }

  function line(row) {
    const tr = document.createElement("tr");
    for (const { className, hidden, dataset } of headers) {
      const value = columns[dataset.key][row];
      const textContent = isEmpty(value) ? (dataset.key === "score" ? "withheld" : NOTHING) : (formats[dataset.key] ?? String)(value, row);
      const cell = Object.assign(tr.insertCell(), { className, hidden, textContent });
      if (dataset.key === (columns.npi[row] ? "npi" : "tin")) describe(cell, row);
      if (dataset.key === "score" && columns.differs[row]) markChance(cell, columns.differs[row]);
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
    remember({ key, direction, page, ...Object.fromEntries(controls.map(({ id, value }) => [id, value])) });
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
  byId("level").addEventListener("change", () => select());
  byId("size").addEventListener("change", () => select());
  byId("previous").addEventListener("click", () => turn(page - 1));
  byId("next").addEventListener("click", () => turn(page + 1));
  addEventListener("beforeprint", () => {
    const printed = rows.slice(0, MOST_PRINTED);
    document.querySelector("#scores tbody").replaceChildren(...printed.map(line));
    byId("shown").textContent = `${whole(printed.length)} of ${whole(rows.length)} rows`;
  });
  addEventListener("afterprint", () => turn(page));
  select(page);
}
