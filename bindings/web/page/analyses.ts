/** The list of analyses, with those that suit the file first. */

import { aside, element, folded } from "./dom";
import { readsFile } from "./entries";
import type { Command, Suggestion } from "./protocol";

/** There are no `suggestions` until a file has been read. */
export function analyses(
  commands: Command[],
  suggestions: Suggestion[] | undefined,
  chosen: Command | undefined,
  onChoice: (command: Command) => void,
): HTMLElement {
  const choice = (command: Command): HTMLElement => {
    const suggestion = suggestions?.find((it) => it.command === command.name);
    const onchange = (): void => onChoice(command);
    const { name: value, about } = command;
    return element(
      "label",
      { className: "analysis" },
      element("input", {
        type: "radio",
        name: "analysis",
        value,
        checked: command === chosen,
        onchange,
      }),
      element("span", {}, element("strong", {}, value), ` · ${suggestion?.recorded ?? about}`),
      suggestion && element("span", { className: "aside" }, `You learn: ${suggestion.learn}`),
    );
  };
  const suited = (suggestions ?? []).flatMap((it) =>
    commands.filter(({ name }) => name === it.command),
  );
  const group = (title: string, test: (command: Command) => boolean, open = false): HTMLElement => {
    const members = commands.filter((command) => test(command) && !suited.includes(command));
    return folded(title, open || members.some((it) => it === chosen), ...members.map(choice));
  };
  const isLost = suggestions?.length === 0;
  return element(
    "div",
    { role: "radiogroup", ariaLabel: "Analysis" },
    aside(lead(suggestions)),
    ...suited.map(choice),
    group(suited.length > 0 ? "Other analyses of data" : "I have data", readsFile, isLost),
    group("I have no data yet", (command) => !readsFile(command) && !command.is_simulator),
    group("Simulate data", (command) => command.is_simulator),
  );
}

function lead(suggestions: Suggestion[] | undefined): string {
  if (suggestions === undefined) return "Give a file above to see which analyses suit it.";
  return suggestions.length === 0
    ? "No analysis knows the names of these columns. Choose one, and give the columns their roles below."
    : "These find their columns in your file. The likeliest comes first.";
}
