"""What a user is told to do about each kind of damage."""

RESTORE_BACKUP = "restore a backup"
RESTORE_OR_DROP = "restore a backup, or run 'earmark rebuild --drop-damaged' and then 'earmark index'"
REBUILD = "run 'earmark rebuild'"
RESTORE_FILE = "restore the file, or run 'earmark relocate' or 'earmark index'"
RESTORE_UPLOAD = "restore the file from a backup, or run 'earmark remove' on it"
MAKE_READABLE = "it may be sound: check its permissions and its disk, and try again"
NO_REPAIR = "nothing needs repair"
