import { builtinModules } from "node:module";
import js from "@eslint/js";
import globals from "globals";
import typescript from "typescript-eslint";

// Data flows source -> module -> run -> findings -> report, so imports run one way. Each folder
// under src/ lists the others that it may import; `types` are allowed for `import type` alone.
const LAYERS = {
  base: { types: ["platform"] },
  toolchain: { values: ["base"], types: ["platform"] },
  runtime: { values: ["base"] },
  checker: { values: ["base", "toolchain", "runtime"] },
  inspector: { values: ["base", "toolchain", "runtime"] },
  prober: { values: ["base", "runtime", "checker"] },
  report: { values: ["base"], types: ["checker", "inspector", "runtime"] },
  jobs: { values: ["base", "toolchain", "runtime", "checker", "inspector", "prober", "report"] },
};
// Within src/checker/, as in wasm/checker/, each folder may import those before it.
const CHECKER_LAYERS = [
  "abi",
  "findings",
  "instrument",
  "build",
  "support",
  "memory",
  "references",
  "calls",
  "rules",
  "collect",
];
const FRONT_ENDS = ["cli", "demo", "playground", "testing", "vite"];
const FOLDERS = [...Object.keys(LAYERS), ...FRONT_ENDS, "platform"];

const restrict = (files, ...patterns) => ({
  files,
  rules: { "@typescript-eslint/no-restricted-imports": ["error", { patterns }] },
});
const folders = (names, rest) => ({ regex: `^(\\.\\./)+(${names.join("|")})/`, ...rest });
const NODE_ONLY = {
  regex: `^(node:|(${builtinModules.join("|")})$)`,
  message: 'This also runs in browsers; go through "#platform".',
};

function patternsOf(layer) {
  const { values = [], types = [] } = LAYERS[layer];
  const banned = FOLDERS.filter((name) => ![layer, ...values, ...types].includes(name));
  const message = `src/${layer} may not depend on that; see docs/architecture.md.`;
  return [
    NODE_ONLY,
    folders(banned, { message }),
    { regex: "^(\\.\\./)+index\\.ts$", message },
    ...(types.length > 0 ? [folders(types, { message, allowTypeImports: true })] : []),
  ];
}

const layerRules = Object.keys(LAYERS).map((layer) =>
  restrict([`src/${layer}/**`], ...patternsOf(layer)),
);
const checkerRules = CHECKER_LAYERS.map((layer, index) => {
  const above = [...CHECKER_LAYERS.slice(index + 1), "faults", "trace", "reach"];
  return restrict([`src/checker/${layer}/**`], ...patternsOf("checker"), {
    regex: `^\\.\\./(?:(?:${above.join("|")})/|[\\w-]+\\.ts$)`,
    message: `src/checker/${layer} may not depend on that; see docs/architecture.md.`,
  });
});

export default typescript.config(
  { ignores: ["dist", "site"] },
  js.configs.recommended,
  typescript.configs.recommended,
  { files: ["**/*.js"], languageOptions: { globals: globals.node } },
  { rules: { "@typescript-eslint/no-unused-vars": ["error", { argsIgnorePattern: "^_" }] } },
  ...layerRules,
  ...checkerRules,
  {
    files: [...Object.keys(LAYERS), "playground"].map((name) => `src/${name}/**`),
    rules: { "no-restricted-globals": ["error", "process", "Buffer", "require"] },
  },
  restrict(
    FRONT_ENDS.map((name) => `src/${name}/**`),
    folders(["runtime", "checker", "prober"], {
      message: "Use the public API.",
      allowTypeImports: true,
    }),
  ),
);
