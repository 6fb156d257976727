// The browser's side of tab.py. It keeps two texts, in memory and in the tab's own storage.

const ITEM = "occupancy-planner:";
// A window's name outlives a reload and the clearing of storage, so it can tell that work is gone.
const HAD_WORK = "occupancy-planner:had-work";

function stored(name) {
  try {
    return JSON.parse(sessionStorage.getItem(ITEM + name));
  } catch {
    return null;
  }
}

function store(name, value) {
  try {
    sessionStorage.removeItem(ITEM + name);
    if (value) sessionStorage.setItem(ITEM + name, JSON.stringify(value));
    return true;
  } catch {
    return false;
  }
}

function start() {
  const tab = { work: stored("work"), data: stored("data"), told: new Set(), turn: 0 };
  // After a long break the server has a new session, which runs only when it is asked to.
  // Unless it is asked now, the visitor's first click would be spent on that.
  const app = document.querySelector("[data-test-connection-state]");
  if (app) {
    new MutationObserver(() => {
      if (app.dataset.testConnectionState === "CONNECTED") tab.tell({ event: "connected" });
    }).observe(app, { attributeFilter: ["data-test-connection-state"] });
  }
  return tab;
}

function handOver(tab, session) {
  if (tab.session !== session) {
    Object.assign(tab, { session, resumed: Boolean(tab.session), turn: 0, told: new Set() });
  }
  const { work, resumed } = tab;
  const data = tab.data?.id === work?.data_id ? tab.data : null;
  tab.tell({ event: "found", work, data, resumed, had_work: window.name === HAD_WORK });
}

function keep(tab, { turn, work, data, matters }) {
  if (turn <= tab.turn) return;
  tab.turn = turn;
  tab.work = work;
  window.name = matters ? HAD_WORK : "";
  const isNew = data || (!work.data_id && tab.data);
  if (isNew) {
    tab.data = data;
    store("data", null);
  }
  const kept = store("work", work) && (!isNew || store("data", tab.data));
  if (work.data_id && tab.data?.id !== work.data_id) {
    tab.tell({ event: "missed" });
  } else if (!kept && matters && !tab.told.has(work.data_id)) {
    tab.told.add(work.data_id);
    tab.tell({ event: "full", data_id: work.data_id });
  }
}

window.plannerTab = start();
window.plannerTab.take = ({ data: order, setTriggerValue }) => {
  const tab = window.plannerTab;
  if (order.speaks) tab.tell = (message) => setTriggerValue("message", message);
  if (order.work) keep(tab, order);
  else handOver(tab, order.session);
};
