"""The adviser. It proposes options, to mend a fault or in a warning, and never applies one."""
