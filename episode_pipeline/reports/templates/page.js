// A page's state is kept with its place in the browser's history, so that Back finds it as it was left.
const remembered = () => history.state ?? {};
const remember = (change) => history.replaceState({ ...remembered(), ...change }, "");
const folds = [...document.querySelectorAll("details")];
const unfold = (open) => folds.forEach((fold, place) => (fold.open = open[place] ?? fold.open));
unfold(remembered().open ?? []);
let printing = false;
const noteFolds = () => printing || remember({ open: folds.map((fold) => fold.open) });
addEventListener("toggle", noteFolds, true);
addEventListener("click", noteFolds);

// Paper cannot be unfolded.
addEventListener("beforeprint", () => {
  noteFolds();
  printing = true;
  unfold(folds.map((fold) => fold.open || !fold.classList.contains("on-screen")));
});
addEventListener("afterprint", () => {
  unfold(remembered().open);
  printing = false;
});
