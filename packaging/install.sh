#!/bin/sh
# Installs the Linux bundle that this script is in, for the current user. Workspaces are not touched.
set -eu
bundle=$(cd "$(dirname "$0")" && pwd)
data=${XDG_DATA_HOME:-$HOME/.local/share}
folder=$HOME/.local/lib/qse-desk

mkdir -p "$HOME/.local/lib" "$HOME/.local/bin" "$data/applications" "$data/icons/hicolor/scalable/apps"
if [ "$bundle" != "$folder" ]; then
    rm -rf "$folder"
    cp -a "$bundle" "$folder"
fi
ln -sf "$folder/qse-desk" "$HOME/.local/bin/qse-desk"
cp "$folder/qse-desk.svg" "$data/icons/hicolor/scalable/apps/"
sed "s|@FOLDER@|$folder|" "$folder/qse-desk.desktop" >"$data/applications/qse-desk.desktop"
echo "Installed in $folder. QSE Desk is in the applications menu, and qse-desk in ~/.local/bin."
