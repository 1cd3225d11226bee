/** Starts the page. */

import { byId } from "./dom";
import { Engine } from "./engine";
import { listenForTables } from "./intake";
import { isRefusal } from "./protocol";
import { Session } from "./session";

async function start(): Promise<void> {
  const reader = new Engine();
  const catalogue = await reader.ask({ kind: "catalogue", files: {}, details: {} });
  if (catalogue === null || isRefusal(catalogue)) {
    byId("starting").textContent =
      "This browser could not start epifit. It needs WebAssembly, which some workplaces turn off, and a browser from 2023 or later.";
    return;
  }
  const session = new Session(catalogue, reader);
  listenForTables(
    catalogue,
    (file) => void session.takeFile(file),
    (example) => void session.takeExample(example),
  );
  const form = byId("form");
  form.oninput = () => session.noteChange();
  form.onchange = ({ target }) => {
    if (["option-sheet", "option-encoding"].includes((target as Element).id)) void session.reread();
  };
  form.onsubmit = (event) => {
    event.preventDefault();
    void session.run();
  };
  byId("version").textContent = `epifit ${catalogue.version}, under the MIT or Apache-2.0 licence.`;
  byId("starting").hidden = true;
  byId("steps").hidden = false;
}

void start();
