; Inno Setup 6.3 or later: a per-user Windows installer. build.py compiles it where ISCC is on the path.
; Workspaces live in the user's data folder, so an upgrade or an uninstall leaves them alone.

[Setup]
AppId=QSEDesk
AppName=QSE Desk
AppVersion={#Version}
PrivilegesRequired=lowest
DefaultDirName={localappdata}\Programs\QSE Desk
DisableProgramGroupPage=yes
ArchitecturesAllowed=x64compatible
ArchitecturesInstallIn64BitMode=x64compatible
OutputDir=..\dist
OutputBaseFilename=qse-desk-{#Version}-setup
SetupIconFile=..\build\qse-desk.ico
UninstallDisplayIcon={app}\qse-desk-window.exe
WizardStyle=modern

[Tasks]
Name: desktopicon; Description: "{cm:CreateDesktopIcon}"; Flags: unchecked

[InstallDelete]
; An older version's libraries must not be loaded beside the new ones.
Type: filesandordirs; Name: "{app}\_internal"

[Files]
Source: "..\dist\qse-desk\*"; DestDir: "{app}"; Flags: recursesubdirs ignoreversion

[Icons]
Name: "{autoprograms}\QSE Desk"; Filename: "{app}\qse-desk-window.exe"
Name: "{autoprograms}\QSE Desk demo"; Filename: "{app}\qse-desk-window.exe"; Parameters: "demo"
Name: "{autodesktop}\QSE Desk"; Filename: "{app}\qse-desk-window.exe"; Tasks: desktopicon

[Run]
Filename: "{app}\qse-desk-window.exe"; Description: "{cm:LaunchProgram,QSE Desk}"; Flags: nowait postinstall skipifsilent
