// What the server has last said, and all talk with it. The page decides nothing that Python can.

const QUICK_POLL = 150, SLOW_POLL = 1000; // milliseconds, during a run and otherwise

export const store = {
  view: null, // the project, as the server shows it
  run: null,
  message: "",
  working: 0, // how many changes are on their way
  isOffline: false,
  isInHand: false, // during a drag, news from another tab must wait
  onChange: () => {},
};

export function update(changes) {
  Object.assign(store, changes);
  store.onChange();
}

async function post(route, body) {
  let response;
  try {
    response = await fetch(`api/${route}`, { method: "POST", body: JSON.stringify(body) });
  } catch {
    update({ isOffline: true });
    throw new Error("The workbench does not answer.");
  }
  if (store.isOffline !== (response.status === 403)) update({ isOffline: !store.isOffline });
  if (!response.ok) throw Object.assign(new Error((await response.json()).error), { status: response.status });
  return response;
}

export const ask = async (route, body = {}) => (await post(route, body)).json();

function show(view) {
  if (view.version >= (store.view?.version ?? 0)) update({ view, run: view.isSolving ? store.run : null });
}

let lastChange = Promise.resolve();

/** Make a change after all earlier ones. Return whether it was made. */
export function act(action, values = {}) {
  update({ working: store.working + 1, message: "" });
  lastChange = lastChange.then(async () => {
    try {
      show(await ask("act", { revision: store.view.revision, action, arguments: values }));
      return true;
    } catch (error) {
      if (error.status === 409) await ask("view").then(show, () => {});
      update({ message: store.isOffline ? "" : error.message });
      return false;
    } finally {
      update({ working: store.working - 1 });
    }
  });
  return lastChange;
}

export async function upload(list) {
  const files = [...list], { mostBytes } = store.view;
  if (files.reduce((sum, file) => sum + file.size, 0) > mostBytes) {
    return update({ message: `The files of one plant may have ${mostBytes / 1e6} MB in all.` });
  }
  const encoded = (file) => new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve([file.name, reader.result.split(",")[1] ?? ""]);
    reader.onerror = () => reject(new Error(`${file.name} cannot be read. Drop files, and no folders.`));
    reader.readAsDataURL(file);
  });
  try {
    return files.length && await act("upload", { files: Object.fromEntries(await Promise.all(files.map(encoded))) });
  } catch (error) {
    return update({ message: error.message });
  }
}

export async function download(variant, kind) {
  update({ working: store.working + 1, message: "" });
  try {
    const response = await post("download", { variant, kind });
    const name = decodeURIComponent(response.headers.get("Content-Disposition").split("''")[1]);
    Object.assign(document.createElement("a"), { href: URL.createObjectURL(await response.blob()), download: name }).click();
  } catch (error) {
    update({ message: error.message });
  } finally {
    update({ working: store.working - 1 });
  }
}

/** Return a function that asks one question at a time, and skips those that are out of date by then. */
export function askingLatest(route, take) {
  let waiting = null, isBusy = false;
  return async (body) => {
    waiting = body;
    if (isBusy) return;
    for (isBusy = true; waiting;) {
      const asked = waiting;
      waiting = null;
      take(await ask(route, asked).catch((error) => ({ problems: [error.message] })));
    }
    isBusy = false;
  };
}

/** Follow a run, and the changes of other tabs. */
export async function watch() {
  let asked = 0;
  for (;;) {
    if (store.view?.isSolving || Date.now() - asked >= SLOW_POLL) {
      asked = Date.now();
      await look().catch(() => {});
    }
    await new Promise((resolve) => { setTimeout(resolve, QUICK_POLL); });
  }
}

async function look() {
  const { version, run } = store.view ? await ask("status") : {};
  const isTyping = document.activeElement?.dataset.isDirty;
  if (run) update({ run });
  if (!store.view || (version > store.view.version && !store.isInHand && !isTyping && !store.working)) show(await ask("view"));
}
