// On a page change, Streamlit first records the old page without its settings. Back would go
// there, and wipe them. So each click or key press gets one entry in the history. A new page also
// starts at its top, where the answer is.
let acted = false;
const push = history.pushState.bind(history);
for (const kind of ["pointerup", "click", "keydown", "input"]) {
  addEventListener(kind, () => { acted = true; }, true);
}
history.pushState = (...entry) => {
  const page = location.pathname;
  if (acted) push(...entry); else history.replaceState(...entry);
  if (page !== location.pathname) document.querySelector("[data-testid=stMain]")?.scrollTo(0, 0);
  acted = false;
};
