"""ftck finds each kind of damage in damage.py, and mends it without losing what can be kept."""

import re

import pytest

from disks.damage import DAMAGE
from disks.judges import FAULTS_LEFT, nothing_written, repair
from disks.sample import KINDS, TREE
from support.disks import assert_clean, extract


def survivors(outcome):
    kept = {path: content for path, content in TREE.items()
            if not any(f"{path}/".startswith(f"{gone}/") for gone in outcome.gone)}
    return {**kept, **outcome.changed}


@pytest.mark.parametrize("kind", KINDS)
def test_a_sound_volume_is_clean_and_not_written_to(checker, volume):
    assert_clean(volume.image)
    directory_count = list(TREE.values()).count(None)
    summary = f"hda: {len(TREE) - directory_count} files, {directory_count} directories, clean\n"
    with nothing_written(volume.image), checker.shell(volume.image) as shell:
        assert shell.run("ftck -n && ftck -y && ftck -y --save") == 3 * summary


@pytest.mark.parametrize("spoil, kind", DAMAGE)
def test_damage_is_reported_and_then_repaired(checker, volume, spoil):
    outcome = spoil(volume)
    with nothing_written(volume.image), checker.shell(volume.image) as shell:
        assert re.search(outcome.report, shell.run("ftck -n", status=FAULTS_LEFT))

    assert re.search(outcome.report, repair(checker, volume.image))
    found, expected = extract(volume.image), survivors(outcome)
    saved = [found.pop(path) for path in list(found) if path.startswith("FOUND.000")]
    saved = sorted(content for content in saved if content is not None)
    assert len(saved) == len(outcome.saved)
    assert all(map(bytes.startswith, saved, sorted(outcome.saved)))
    renamed = [found.pop(path) for path in set(found) - set(expected) if outcome.renamed]
    assert found == expected
    assert sorted(renamed) == sorted(outcome.renamed)
