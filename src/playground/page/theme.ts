import { byId } from "./dom.ts";

const KEY = "cextant.theme";

/** The page follows the system until the visitor chooses the other theme. */
export function connectTheme(): void {
  const system = matchMedia("(prefers-color-scheme: dark)");
  const systemTheme = () => (system.matches ? "dark" : "light");
  const { dataset } = document.documentElement;
  let chosen: string | null = null;
  const apply = () => {
    dataset.theme = chosen ?? systemTheme();
    byId("theme").ariaPressed = String(dataset.theme === "dark");
  };
  // Where storage is forbidden, the choice lasts until the page closes.
  const withStorage = (use: (storage: Storage) => void) => {
    try {
      use(localStorage);
    } catch {
      return;
    }
  };

  withStorage((storage) => (chosen = storage.getItem(KEY)));
  apply();
  system.onchange = apply;
  byId("theme").onclick = () => {
    const other = dataset.theme === "dark" ? "light" : "dark";
    chosen = other === systemTheme() ? null : other;
    withStorage((storage) => (chosen ? storage.setItem(KEY, chosen) : storage.removeItem(KEY)));
    apply();
  };
}
