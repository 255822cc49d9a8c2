// Files may be dropped anywhere on the page. Those of one drop travel together, since a study needs
// the files that it names. The server puts any refusal on the page itself.
async function uploadFiles(files) {
  if (!files.length) return;
  const form = new FormData();
  for (const file of files) form.append("files", file, file.name);
  document.body.classList.add("uploading");
  try {
    const answer = await fetch("/upload", { method: "POST", body: form });
    if (![200, 413, 422].includes(answer.status)) throw new Error(answer.statusText);
  } catch {
    const message = "The files did not arrive. Drop files and not a folder, and fewer at a time.";
    Quasar.Notify.create({ message, type: "negative" });
  } finally {
    document.body.classList.remove("uploading");
  }
}

const holdsFiles = (event) => event.dataTransfer?.types.includes("Files");

addEventListener("dragover", (event) => {
  if (!holdsFiles(event)) return;
  event.preventDefault();
  document.body.classList.add("dragging");
});
addEventListener("dragleave", () => document.body.classList.remove("dragging"));
addEventListener("drop", (event) => {
  if (!holdsFiles(event)) return;
  event.preventDefault();
  document.body.classList.remove("dragging");
  uploadFiles([...event.dataTransfer.files]);
});
addEventListener("change", (event) => {
  if (event.target.type !== "file") return;
  uploadFiles([...event.target.files]);
  event.target.value = ""; // The same file may be chosen again.
});
