// The command line's commands, arguments, flags and exit statuses, from the built program.
import { createCommandLine } from "../../dist/cli/command-line.js";
import { EXIT } from "../../dist/cli/exit.js";
import { collect } from "../../dist/cli/options.js";

/** @type {(name: string, given: import("commander").Option | import("commander").Argument) => string[]} */
const valueLines = (name, { argChoices = [], defaultValue }) => [
  ...argChoices.map((choice) => `${name} | ${JSON.stringify(choice)}`),
  ...(defaultValue === undefined ? [] : [`${name} defaults to ${JSON.stringify(defaultValue)}`]),
];

/** @type {(option: import("commander").Option & { conflictsWith?: string[] }) => string[]} */
function flagLines(option) {
  const { long, short, required, optional, parseArg, conflictsWith = [] } = option;
  const name = long ?? short ?? "";
  const value = required ? " VALUE" : optional ? " [VALUE]" : "";
  const limit = option.argChoices ? ", from a list" : "";
  return [
    name + value + limit,
    ...(long && short ? [`${name} is also ${short}`] : []),
    ...(parseArg === collect ? [`${name} may be repeated`] : []),
    ...conflictsWith.map((other) => `${name} conflicts with ${other}`),
    ...valueLines(name, option),
  ];
}

/** @type {(command: import("commander").Command) => string[]} */
function commandLines(command) {
  const { registeredArguments: words } = command;
  const flags = command.createHelp().visibleOptions(command);
  // On one line, so that a new demand changes it.
  const demands = [
    ...words.flatMap(({ required }, index) => (required ? `argument ${index + 1}` : [])),
    ...flags.flatMap(({ mandatory, long, short }) => (mandatory ? (long ?? short) : [])),
  ];
  return [
    `requires ${demands.join(", ") || "no argument or flag"}`,
    ...command.aliases().map((alias) => `is also ${alias}`),
    ...words.flatMap((word, index) => [
      `argument ${index + 1}: ${word.variadic ? "any number of words" : "one word"}`,
      ...valueLines(`argument ${index + 1}`, word),
    ]),
    ...flags.flatMap(flagLines),
  ];
}

/** @type {() => Promise<import("./record.js").Surface>} */
export async function commandLineSurface() {
  const program = await createCommandLine([]);
  const statuses = Object.entries(EXIT).map(
    ([meaning, status]) => `exit status ${status}: ${meaning}`,
  );
  const surface = new Map([[`$ ${program.name()}`, [...commandLines(program), ...statuses]]]);
  for (const command of program.commands) {
    surface.set(`$ ${program.name()} ${command.name()}`, commandLines(command));
  }
  return surface;
}
