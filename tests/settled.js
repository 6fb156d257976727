// Whether Streamlit's page has come to rest. `call` tells one wait from the next.
// A page may answer an action with no run at all, so it gets a pause in which to start one. The
// pause ends early once each run that the action asked for has been seen to start and to end.
(call) => {
  const PAUSE = 400;
  const RERUN_REQUEST = 0x5a; // The first byte of a BackMsg with `rerun_script`.
  const app = document.querySelector("[data-test-script-state]");
  if (!app || !document.querySelector("h1")) return false;

  if (!window.runs) {
    window.runs = { asked: false, owed: 0 };
    for (const kind of ["pointerdown", "click", "keydown", "input", "popstate"]) {
      addEventListener(kind, () => (runs.asked = false), true);
    }
    const send = WebSocket.prototype.send;
    WebSocket.prototype.send = function (message) {
      if (message[0] === RERUN_REQUEST) Object.assign(runs, { asked: true, owed: runs.owed + 1 });
      send.call(this, message);
    };
    new MutationObserver(() => {
      if (app.dataset.testScriptState === "running" && runs.owed) runs.owed -= 1;
    }).observe(app, { attributeFilter: ["data-test-script-state"] });
  }
  if (runs.call !== call) Object.assign(runs, { call, since: performance.now() });

  if (app.dataset.testScriptState !== "notRunning") return false;
  if (document.querySelector("[data-testid=stSkeleton]")) return false;
  if (document.querySelector("details[style*='overflow: hidden']")) return false;
  const undrawn = document.querySelector("[data-testid=stPlotlyChart]:not(:has(.main-svg))");
  const answered = runs.asked && !runs.owed && !undrawn;
  if (!answered && performance.now() - runs.since < PAUSE) return false;
  runs.owed = 0;
  return true;
}
