"""The least of one measure within a limit on another, found by searching at several prices."""
