// The server renders; this only swaps in what it sends, and says so when it stops sending.
const live = document.getElementById("live");
const offline = document.getElementById("offline");
const updates = new EventSource("/live");

function setConnected(connected) {
  offline.hidden = connected;
  live.classList.toggle("stale", !connected);
}

updates.onmessage = (message) => {
  live.innerHTML = message.data;
  setConnected(true);
};
updates.onerror = () => setConnected(false);
