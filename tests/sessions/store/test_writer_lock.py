import pytest

from sessions.store.safe_writes import CampaignBusyError, WriterLock


def test_a_second_writer_is_refused_until_the_first_has_let_go_altogether(tmp_path):
    first, second = WriterLock(tmp_path), WriterLock(tmp_path)
    with first.held():
        with first.held():
            pass
        with pytest.raises(CampaignBusyError, match="Another TankLab"), second.held():
            pass
    with second.held(), pytest.raises(CampaignBusyError), first.held():
        pass
