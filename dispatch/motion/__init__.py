"""Operations that a train runs by physics."""
