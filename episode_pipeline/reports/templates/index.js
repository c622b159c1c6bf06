const search = document.getElementById("search");
const groups = [...document.querySelectorAll("tr[data-group]")].map((row) => [row, plain(row.dataset.group)]);

function filter() {
  const matches = matcher(search.value);
  for (const [row, text] of groups) row.hidden = !matches(text);
  for (const part of document.querySelectorAll(".measure")) part.hidden = !part.querySelector("tr[data-group]:not([hidden])");
  document.getElementById("nobody").hidden = groups.some(([row]) => !row.hidden);
  remember({ search: search.value });
}

search.value = remembered().search ?? "";
search.addEventListener("input", filter);
filter();
