/* global self */
// Loads the script that the worker is named after, and keeps the messages that come before it.
const early = [];
self.onmessage = ({ data }) => early.push(data);
import(self.name).then(
  () => {
    self.onmessage = null;
    for (const data of early) self.dispatchEvent(new MessageEvent("message", { data }));
  },
  (error) => self.reportError(error),
);
