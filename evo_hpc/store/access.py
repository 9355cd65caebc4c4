"""A file's permissions, and how they are copied to the files that replace or accompany it."""

import contextlib
import os
import pwd
import stat
import struct
import sys
from pathlib import Path
from typing import NamedTuple, TypeAlias

# Linux keeps a POSIX ACL in an extended attribute; see acl(5). The mode is its shortest form.
_ACL = "system.posix_acl_access"
_ACL_HEADER, _ACL_ENTRY = struct.pack("<I", 2), struct.Struct("<HHI")
_Grantee: TypeAlias = tuple[int, int]  # It is an ACL tag, and the id of a named user or group.
_NAMED_USER, _NAMED_GROUP = 0x02, 0x08
_OWNER, _GROUP, _MASK, _OTHERS = ((tag, 2**32 - 1) for tag in (0x01, 0x04, 0x10, 0x20))
_READ, _WRITE, _EXECUTE = 4, 2, 1
_NFS4_ACL = "system.nfs4_acl"
# Other extended attributes, such as Lustre's layout, describe one file alone.
_COPIED_ATTRIBUTES = (_ACL, _NFS4_ACL, "security.selinux", "security.SMACK64", "user.")


class Access(NamedTuple):
    """The owner, group, mode, ACL and extended attributes of a file."""

    owner: int
    group: int
    rights: dict[_Grantee, int]
    special_bits: int  # These are setuid, setgid and the sticky bit.
    attributes: dict[str, bytes]  # These are NFSv4's ACL, security labels, and the user's own.

    @classmethod
    def of(cls, path: Path) -> "Access":
        status, attributes = path.stat(), _attributes_of(path)
        mode = stat.S_IMODE(status.st_mode)
        rights = {_OWNER: mode >> 6 & 7, _GROUP: mode >> 3 & 7, _OTHERS: mode & 7}
        if acl := attributes.pop(_ACL, None):
            entries = _ACL_ENTRY.iter_unpack(acl[len(_ACL_HEADER) :])
            rights = {(tag, number): bits for tag, bits, number in entries}
        return cls(status.st_uid, status.st_gid, rights, mode & ~0o777, attributes)

    def for_folder(self) -> "Access":
        """Return the access for a folder that goes with this file.

        Who may read the file may list the folder, and who may write it may add and delete.
        """
        rights = {to: bits | _EXECUTE if bits & _READ else bits for to, bits in self.rights.items()}
        rights[_OWNER] = _READ | _WRITE | _EXECUTE
        return Access(self.owner, self.group, rights, stat.S_ISGID, {})

    @property
    def has_nfs4_acl(self) -> bool:
        """Whether it has an NFSv4 ACL of its own.

        Every file on NFSv4 shows an ACL, but a trivial one names only OWNER@, GROUP@ and EVERYONE@.
        """
        acl = self.attributes.get(_NFS4_ACL, b"")
        entries = int.from_bytes(acl[:4])
        return entries > sum(map(acl.count, (b"OWNER@", b"GROUP@", b"EVERYONE@")))

    def apply_to(self, descriptor: int) -> bool:
        """Give this access to an open file, as far as this user and the file system allow.

        Return whether everybody has kept their rights.
        """
        for owner, group in ((-1, self.group), (self.owner, -1)):
            with contextlib.suppress(OSError):
                os.fchown(descriptor, owner, group)
        status = os.fstat(descriptor)
        rights = self._rights_under(status.st_uid, status.st_gid)
        # Without an ACL, the mode must not give the whole group what the mask gave to a few.
        group_bits = rights[_GROUP] & rights.get(_MASK, 7)
        mode = self.special_bits | rights[_OWNER] << 6 | group_bits << 3 | rights[_OTHERS]
        with contextlib.suppress(OSError):
            os.fchmod(descriptor, mode)
        for name, value in self.attributes.items():
            _set_attribute(descriptor, name, value)
        # The shortest form also removes an ACL that came from the folder.
        entries = (
            _ACL_ENTRY.pack(tag, rights[tag, number], number) for tag, number in sorted(rights)
        )
        has_acl = _set_attribute(descriptor, _ACL, _ACL_HEADER + b"".join(entries))
        return has_acl or _MASK not in rights

    def _rights_under(self, owner: int, group: int) -> dict[_Grantee, int]:
        """Return the rights that keep this access on a file with the given owner and group.

        Only root can give a file away, so an owner or group that is lost gets an ACL entry.
        """
        mask = self.rights.get(_MASK, 7)
        rights = {
            grantee: bits if grantee in (_OWNER, _OTHERS) else bits & mask
            for grantee, bits in self.rights.items()
        }
        added = {}
        if group != self.group and rights[_GROUP] != rights[_OTHERS]:
            added[_NAMED_GROUP, self.group] = rights[_GROUP]
        if owner != self.owner:
            as_before = rights[_GROUP] if _is_member(self.owner, self.group) else rights[_OTHERS]
            if rights[_OWNER] & ~as_before:
                added[_NAMED_USER, self.owner] = rights[_OWNER]
        if not added:
            return self.rights
        if group != self.group:
            rights[_GROUP] = rights[_OTHERS]
        rights |= added | {_MASK: 0}
        for grantee in rights.keys() - {_OWNER, _OTHERS}:
            rights[_MASK] |= rights[grantee]
        return rights


def _is_member(user: int, group: int) -> bool:
    try:
        account = pwd.getpwuid(user)
    except KeyError:
        return False
    return group in os.getgrouplist(account.pw_name, account.pw_gid)


def _attributes_of(path: Path) -> dict[str, bytes]:
    """Return the extended attributes that should be copied, as far as they can be read."""
    attributes = {}
    if sys.platform == "linux":
        with contextlib.suppress(OSError):  # The file system may have no extended attributes.
            for name in os.listxattr(path):
                if name.startswith(_COPIED_ATTRIBUTES):
                    with contextlib.suppress(OSError):
                        attributes[name] = os.getxattr(path, name)
    return attributes


def _set_attribute(descriptor: int, name: str, value: bytes) -> bool:
    """Set an extended attribute, and return whether that worked."""
    if sys.platform == "linux":
        with contextlib.suppress(OSError):
            os.setxattr(descriptor, name, value)
            return True
    return False
