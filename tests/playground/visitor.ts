import { type Browser, chromium, type Locator, type Page } from "playwright-core";

export const BROWSERS = ["chromium", "chromium-browser", "google-chrome"];
const PATIENCE_MILLISECONDS = 90_000;

export function launch(executablePath: string): Promise<Browser> {
  return chromium.launch({ executablePath, args: ["--disable-quic", "--js-flags=--expose-gc"] });
}

/** Uses the page by the names that a person sees, and notes whatever should not happen. */
export class Visitor {
  complaints: string[] = [];

  private constructor(readonly page: Page) {}

  static async arrive(browser: Browser, url: string): Promise<Visitor> {
    const page = await browser.newPage({ viewport: { width: 1280, height: 800 } });
    page.setDefaultTimeout(PATIENCE_MILLISECONDS);
    const visitor = new Visitor(page);
    page.on("pageerror", (error) => visitor.complaints.push(error.message));
    page.on("console", (message) => {
      if (message.type() === "error") visitor.complaints.push(message.text());
    });
    page.context().on("request", (request) => {
      if (new URL(request.url()).origin === new URL(url).origin) return;
      if (!request.url().startsWith("data:"))
        visitor.complaints.push(`request to ${request.url()}`);
    });
    await page.goto(url);
    return visitor;
  }

  region(name: string): Locator {
    return this.page.getByRole("region", { name, exact: true });
  }

  press(name: string): Promise<void> {
    return this.page.getByRole("button", { name, exact: true }).click();
  }

  editor(language: "C" | "Python"): Locator {
    return this.page.getByRole("textbox", { name: `${language} source` });
  }

  async type(language: "C" | "Python", text: string): Promise<void> {
    await this.editor(language).press("ControlOrMeta+a");
    await this.page.keyboard.insertText(text);
  }

  /** The summary of the findings, once no run is under way. */
  verdict(): Promise<string> {
    const status = this.region("Findings").getByRole("status");
    return status.filter({ hasText: /^(?!Running)./ }).innerText();
  }

  async run(): Promise<string> {
    await this.press("Run");
    return this.verdict();
  }

  async choose(example: string): Promise<string> {
    await this.page.getByRole("combobox", { name: "Example" }).selectOption(example);
    return this.verdict();
  }

  async open(files: Record<string, string>): Promise<void> {
    const chooser = this.page.waitForEvent("filechooser");
    await this.press("Open files");
    const entries = Object.entries(files);
    await (
      await chooser
    ).setFiles(
      entries.map(([name, text]) => ({ name, mimeType: "text/plain", buffer: Buffer.from(text) })),
    );
    await this.page
      .getByRole("button", { name: entries[0]![0] })
      .or(this.page.getByRole("alert"))
      .first()
      .waitFor();
  }

  /** The text of the lines that have a mark of this kind. */
  async marked(role: "error" | "related" | "step"): Promise<string[]> {
    return (await this.page.locator(`.line-${role}`).allTextContents()).map((text) => text.trim());
  }
}
